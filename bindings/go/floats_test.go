package matmend_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"matmend"
)

// half returns the bits of a normal, positive x that has no more than 11 significant bits.
func half(x float32) matmend.Float16 {
	return matmend.Float16((math.Float32bits(x) - (127-15)<<23) >> 13)
}

func row[T matmend.Element](entries ...T) matmend.Matrix {
	return matmend.RowMajor(1, len(entries), entries)
}

func column[T matmend.Element](entries ...T) matmend.Matrix {
	return matmend.RowMajor(len(entries), 1, entries)
}

func TestOptionsThatDescribeRounding(t *testing.T) {
	const subnormal = matmend.Float16(0x200) // 2^-15
	for name, test := range map[string]struct {
		product      matmend.Product
		right, wrong matmend.Options
	}{
		"InputBits": {
			product: matmend.Product{A: row[float32](1.0001), B: column[float32](1), C: row[float32](1)},
			right:   matmend.Options{InputBits: 11},
		},
		"AccumulatorBits": {
			product: matmend.Product{A: row[float32](1, 0x1p-12), B: column[float32](1, 1), C: row[float32](1)},
			right:   matmend.Options{AccumulatorBits: 11},
		},
		"Roundings": {
			product: matmend.Product{A: row(half(1)), B: column(half(1)), C: row(half(1 + 0x3p-10))},
			wrong:   matmend.Options{Roundings: 1},
		},
		"FlushSubnormals": {
			product: matmend.Product{A: row(subnormal, half(1)), B: column(half(1024), half(1)), C: row(half(1))},
			right:   matmend.Options{FlushSubnormals: true},
		},
	} {
		t.Run(name, func(t *testing.T) {
			test.right.Guarantee, test.wrong.Guarantee = matmend.Certain, matmend.Certain
			expect(t, matmend.Verify, test.product, &test.right, matmend.Right)
			expect(t, matmend.Verify, test.product, &test.wrong, matmend.Mismatch)
		})
	}
}

func TestResolutionAndRMSError(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	normal := func(_, _ int) float32 { return float32(r.NormFloat64()) }
	a, b := table(40, 32, normal), table(32, 200, normal)
	truth := times(a, b)
	rounded := table(truth.Rows, truth.Cols, func(i, j int) matmend.BFloat16 {
		return matmend.BFloat16((math.Float32bits(*at(truth, i, j)) + 0x8000) >> 16)
	})
	p := matmend.Product{A: a, B: b, C: rounded}

	const asked = 1.0 / 32
	// Auto would compute so small a product again, which is as fine as can be.
	options := matmend.Options{Method: matmend.Freivalds, Roundings: 1}
	coarse := expect(t, matmend.Verify, p, &options, matmend.Right)
	options.Resolution = asked
	fine := expect(t, matmend.Verify, p, &options, matmend.Right)
	if !(0 < fine.Resolution && fine.Resolution <= asked && asked < coarse.Resolution && coarse.Resolution < 1) {
		t.Errorf("the resolution is %v by default, and %v where %v is asked", coarse.Resolution, fine.Resolution, asked)
	}
	// Rounding to 8 bits leaves about 2^-9.
	if !(0x1p-12 < coarse.RMSError && coarse.RMSError < 0x1p-7) {
		t.Errorf("the error is %v, want about 2^-9", coarse.RMSError)
	}

	blind := expect(t, matmend.Verify, p, &matmend.Options{Tolerance: 10}, matmend.Incomplete)
	if blind.Resolution < 1 || blind.Skipped == 0 {
		t.Errorf("a blind check has the resolution %v, and skips %v", blind.Resolution, blind.Skipped)
	}
}

func TestBadFloatOptionsAreNamed(t *testing.T) {
	p := matmend.Product{A: row(2.0), B: column(3.0), C: row(6.0)}
	for name, opts := range map[string]matmend.Options{
		"Roundings":        {Roundings: -1},
		"InputBits":        {InputBits: -1},
		"AccumulatorBits":  {AccumulatorBits: -1},
		"input_bits":       {InputBits: math.MaxInt},
		"accumulator_bits": {AccumulatorBits: 1},
		"resolution":       {Resolution: math.NaN()},
	} {
		_, err := matmend.Verify(p, &opts)
		if detail := refused(t, err, matmend.ErrArgument).Detail; !strings.Contains(detail, name) {
			t.Errorf("the detail is %q, want one that names %s", detail, name)
		}
	}
}
