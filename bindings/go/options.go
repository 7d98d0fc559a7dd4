package matmend

// #include <matmend.h>
import "C"

import (
	"crypto/rand"
	"fmt"
	"math"
	"unsafe"
)

// Options says how sure a call must be, and how it is to run. A nil *Options, and each zero field, is the default.
type Options struct {
	Guarantee Guarantee

	// ConfidenceBits is for [Probable]: up to 256, and 0 for 60. For floats, each 9 bits add a round of probes.
	ConfidenceBits int

	// MaxFaults is the promise of [Bounded], at least 1: no more entries are wrong, or for [Multiply] nonzero.
	MaxFaults int

	// Tolerance is how much rounding the sum of a float may have, as a share of the absolute sum of its terms. The
	// default is what real kernels do to these data, and the function [Tolerance] gives the worst case of any order.
	Tolerance float64

	// Seed makes a call repeatable. If it is nil, each call draws a fresh one from the operating system.
	Seed *[32]byte

	// ListLimit is the most faults that a report lists, and 0 for 1024. A call sets aside 80 bytes for each, up to the
	// entries that C stores. Faults beyond it are still counted and mended.
	ListLimit int

	Method Method
	Kernel Kernel

	// Roundings is how often a value may have been rounded to a C that is narrower than the accumulator: 1 for a fused
	// kernel. The default of 8 covers a bias or a scale that is applied afterwards, and split-k.
	Roundings int

	// InputBits is the bits of significand that A and B were first rounded or cut to: 11 for TF32, and 8 for
	// [BFloat16]. By default they were taken as they are stored.
	InputBits int

	// AccumulatorBits is the bits of significand that sums were kept in: 11 for [Float16], 8 for [BFloat16], and about
	// 14 for fp8 tensor cores. The default is that of float64 if two of A, B and C hold doubles, and else of float32.
	AccumulatorBits int

	// FlushSubnormals says that [Float16] subnormals may have been flushed to zero, in the operands and in C. Those of
	// the other types always may.
	FlushSubnormals bool

	// Resolution is the error of a float that must be found, as a share of its entry's size. Finer costs more, up to
	// recomputing. The default follows the types and the shape, and more than 1/2 counts as 1/2.
	Resolution float64

	// Threads is how many goroutines may share the work of a large product or a batch, such as runtime.GOMAXPROCS(0).
	// By default the caller does it all. The verdict and the mended C do not depend on it.
	Threads int
}

const defaultListLimit = 1024

// A Guarantee is what the verdict [Right] is worth. A reported fault is always real.
type Guarantee uint32

// The guarantees.
const (
	Probable Guarantee = C.MATMEND_PROBABLE // overlooks a wrong integer with probability at most 2^-ConfidenceBits
	Certain  Guarantee = C.MATMEND_CERTAIN  // no randomness; always right
	Bounded  Guarantee = C.MATMEND_BOUNDED  // no randomness; right if at most MaxFaults integers are wrong
)

// A Method is an algorithm. One that is named runs itself or gives [ErrUnsupported]; it is never swapped for another.
type Method uint32

// The methods. The manual's page on the papers says which calls, rings and guarantees each serves.
const (
	Auto            Method = C.MATMEND_AUTO             // the fastest that gives the guarantee
	Recompute       Method = C.MATMEND_RECOMPUTE        // computes every entry again
	Freivalds       Method = C.MATMEND_FREIVALDS        // random probes
	Kunnemann       Method = C.MATMEND_KUNNEMANN        // a polynomial with a term for each fault; Bounded
	Syndrome        Method = C.MATMEND_SYNDROME         // Vandermonde probes; Bounded
	Sampled         Method = C.MATMEND_SAMPLED          // Künnemann's polynomial at random points
	KimbrelSinha    Method = C.MATMEND_KIMBREL_SINHA    // the powers of one small random number
	KorecWiedermann Method = C.MATMEND_KOREC_WIEDERMANN // the powers of one huge number, exactly
	Roche           Method = C.MATMEND_ROCHE            // sparse interpolation of the wrong rows
	Densify         Method = C.MATMEND_DENSIFY          // a product whose time follows its output

	// KunnemannSampling verifies with Künnemann's test for up to n faults, and O(n) entries that it recomputes.
	KunnemannSampling Method = C.MATMEND_KUNNEMANN_SAMPLING
)

// String returns the constant's name.
func (m Method) String() string {
	return nameOf(m, []string{
		Auto: "Auto", Recompute: "Recompute", Freivalds: "Freivalds", Kunnemann: "Kunnemann", Syndrome: "Syndrome",
		Sampled: "Sampled", KimbrelSinha: "KimbrelSinha", KorecWiedermann: "KorecWiedermann", Roche: "Roche",
		Densify: "Densify", KunnemannSampling: "KunnemannSampling",
	})
}

// A Kernel is an instruction set. All keep the same promises; one that the CPU lacks gives [ErrUnsupported].
type Kernel uint32

// The kernels.
const (
	KernelAuto     Kernel = 0 // the best that this CPU has
	KernelPortable Kernel = C.MATMEND_KERNEL_PORTABLE
	KernelAVX2     Kernel = C.MATMEND_KERNEL_AVX2
	KernelAVX512   Kernel = C.MATMEND_KERNEL_AVX512
	KernelNEON     Kernel = C.MATMEND_KERNEL_NEON
	KernelArmDSP   Kernel = C.MATMEND_KERNEL_ARM_DSP
)

// String returns the constant's name, without its prefix.
func (k Kernel) String() string {
	return nameOf(k, []string{
		KernelAuto: "Auto", KernelPortable: "Portable", KernelAVX2: "AVX2", KernelAVX512: "AVX512", KernelNEON: "NEON",
		KernelArmDSP: "ArmDSP",
	})
}

// nameOf allows for a value without a name, which a newer library may return.
func nameOf[E ~uint32](value E, names []string) string {
	if value < E(len(names)) {
		return names[value]
	}
	return fmt.Sprintf("%T(%d)", value, uint32(value))
}

func (c *call) setOptions(o *Options) {
	if o == nil {
		o = &Options{}
	}
	c.options = C.matmend_options{
		guarantee:        C.matmend_guarantee(o.Guarantee),
		confidence_bits:  saturate(c.count(o.ConfidenceBits, "ConfidenceBits")),
		method:           C.matmend_method(o.Method),
		kernel:           C.matmend_kernel(o.Kernel),
		tolerance:        C.double(o.Tolerance),
		max_faults:       C.uint64_t(c.count(o.MaxFaults, "MaxFaults")),
		roundings:        saturate(c.count(o.Roundings, "Roundings")),
		input_bits:       saturate(c.count(o.InputBits, "InputBits")),
		accumulator_bits: saturate(c.count(o.AccumulatorBits, "AccumulatorBits")),
		resolution:       C.double(o.Resolution),
		full_arena:       1,
	}
	if o.FlushSubnormals {
		c.options.flush_subnormals = 1
	}
	if c.listLimit = c.count(o.ListLimit, "ListLimit"); c.listLimit == 0 {
		c.listLimit = defaultListLimit
	}
	c.setThreads(c.count(o.Threads, "Threads"))
	if seed := (*[32]byte)(unsafe.Pointer(&c.options.seed)); o.Seed != nil {
		*seed = *o.Seed
	} else {
		rand.Read(seed[:]) // It never returns an error.
	}
}

// saturate keeps a number that is out of range so, where a conversion might wrap it into range.
func saturate(n int) C.uint32_t { return C.uint32_t(min(uint64(n), math.MaxUint32)) }
