package matmend

// #include <matmend.h>
import "C"

import (
	"cmp"
	"fmt"
	"slices"
)

// A Report is what a call found. With [ErrRange] and [ErrTooMany] it has no verdict, but still counts and lists.
type Report struct {
	Verdict Verdict
	Count   int64   // the wrong entries, listed or not; [Verify] stops at 1
	Faults  []Fault // up to [Options.ListLimit] of them, sorted by product, row and column
	Skipped int64   // floats left unjudged by a term that is not finite, an overflow or a blind check
	Method  Method  // what ran
	Kernel  Kernel

	// Resolution is the largest single error that could have passed, as a share of its entry's size. From 1 on the
	// check was blind, and the verdict is never [Right]. It is 0 for integers.
	Resolution float64

	// RMSError is the root mean square of the errors in what passed, as a share of a typical entry. It is 0 for
	// integers.
	RMSError float64

	// Recomputed counts the entries of C that the call computed again: none if probes passed it, and m·n if it
	// recomputed everything, as the last resort of any method may.
	Recomputed uint64
}

// A Verdict says whether C is right.
type Verdict uint32

// The verdicts. The zero value is none, so that a call that failed cannot be taken for one that passed.
const (
	NoVerdict  Verdict = 0
	Right      Verdict = 1 + C.MATMEND_OK         // no entry is wrong
	Mismatch   Verdict = 1 + C.MATMEND_MISMATCH   // C is wrong
	Repaired   Verdict = 1 + C.MATMEND_REPAIRED   // C was wrong and is right now
	Incomplete Verdict = 1 + C.MATMEND_INCOMPLETE // as Right or Repaired, but some floats were skipped
)

// String returns the constant's name.
func (v Verdict) String() string {
	return nameOf(v, []string{
		NoVerdict: "NoVerdict", Right: "Right", Mismatch: "Mismatch", Repaired: "Repaired",
		Incomplete: "Incomplete",
	})
}

// A Fault is a wrong entry of C.
type Fault struct {
	Row, Col int
	Found    Scalar // what C held
	Expected Scalar // the truth, or nil if C's type cannot hold it; a residue is a uint64
	Product  int    // in a batch, the one that Row and Col count in
}

// String returns text such as "(1, 1): found 51, expected 50". It names a product other than the first.
func (f Fault) String() string {
	place := fmt.Sprintf("(%d, %d)", f.Row, f.Col)
	if f.Product != 0 {
		place += fmt.Sprintf(" of product %d", f.Product)
	}
	if f.Expected == nil {
		return fmt.Sprintf("%s: found %v, and the truth does not fit", place, f.Found)
	}
	return fmt.Sprintf("%s: found %v, expected %v", place, f.Found, f.Expected)
}

func (c *call) fault(f *C.matmend_fault) Fault {
	out := Fault{Row: int(f.row), Col: int(f.col), Found: goScalar(f.found), Expected: goScalar(f.expected)}
	// The library counts rows through the whole batch.
	if rows := c.product.c.rows; c.product.batch > 1 {
		out.Product, out.Row = int(f.row/rows), int(f.row%rows)
	}
	return out
}

// result gives what the call found. One that had no list gives its witness.
func (c *call) result() (Report, error) {
	if c.err != nil && c.err.Kind != ErrRange && c.err.Kind != ErrTooMany {
		return Report{}, c.err
	}
	r := Report{
		Count:      int64(c.report.count),
		Skipped:    int64(c.report.skipped),
		Method:     Method(c.report.method),
		Kernel:     Kernel(c.report.kernel),
		Resolution: float64(c.report.resolution),
		RMSError:   float64(c.report.rms_error),
		Recomputed: uint64(c.report.recomputed),
	}
	// An update may know that entries are wrong, and not which.
	if r.Count > 0 && c.report.first.found.kind != C.MATMEND_SCALAR_UNSET {
		listed := []C.matmend_fault{c.report.first}
		if len(c.faults) > 0 {
			listed = c.faults[:min(r.Count, int64(len(c.faults)))]
		}
		r.Faults = make([]Fault, len(listed))
		for i := range listed {
			r.Faults[i] = c.fault(&listed[i])
		}
		slices.SortFunc(r.Faults, func(f, g Fault) int { return cmp.Or(f.Product-g.Product, f.Row-g.Row, f.Col-g.Col) })
	}
	if c.err != nil {
		return r, c.err
	}
	r.Verdict = Verdict(1 + c.status)
	return r, nil
}
