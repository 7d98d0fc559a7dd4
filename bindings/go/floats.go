package matmend

// #include <matmend.h>
import "C"

import "math"

// Rounding is a set of facts about how floats were summed. With none, a sum is real and rounded to nearest.
type Rounding uint32

// The facts, which may be or-ed.
const (
	RoundingProbabilistic Rounding = C.MATMEND_ROUNDING_PROBABILISTIC // errors are independent, with mean zero
	RoundingTruncating    Rounding = C.MATMEND_ROUNDING_TRUNCATING    // toward zero, as on tensor cores
	RoundingComplex       Rounding = C.MATMEND_ROUNDING_COMPLEX       // the product is complex
)

// Tolerance returns the [Options.Tolerance] that covers any order of summation, for a product with k terms to an entry.
// A and B were first cut to inputBits, or 0 if they were not, and summed with accumulatorBits.
//
// Those are bits of significand: 53 for float64, 24 for float32, 11 for TF32 and [Float16], and 8 for [BFloat16]. If an
// argument is not valid it returns NaN, which every call refuses.
func Tolerance(k, inputBits, accumulatorBits int, rounding Rounding) float64 {
	if k < 0 {
		return math.NaN()
	}
	return float64(C.matmend_tolerance(C.size_t(k), saturate(inputBits), saturate(accumulatorBits),
		C.matmend_rounding(rounding)))
}

// EntryLimits tells what a check can see of the error of one entry of p.C. An error within the allowance is never
// reported, and one above the floor is found. Both are 0 for integers, and infinite for an entry that may be skipped.
func EntryLimits(p Product, row, col int, opts *Options) (allowance, floor float64, err error) {
	c := begin("EntryLimits", opts)
	defer c.end()
	c.setProduct(&p, readsAll)
	i, j := C.size_t(c.count(row, "row")), C.size_t(c.count(col, "col"))
	if c.err == nil {
		limits := C.matmend_entry_limits(&c.product, &c.options, i, j)
		if limits.status == C.MATMEND_OK {
			return float64(limits.allowance), float64(limits.floor), nil
		}
		c.fail(ErrorKind(limits.status), "%s", C.GoString(limits.detail))
	}
	return 0, 0, c.err
}
