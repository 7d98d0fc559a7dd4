package matmend_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"matmend"
)

// testType puts x through a product of one entry, so that a type taken for another of its size shows.
func testType[T number](t *testing.T, x T, want matmend.Scalar) {
	t.Run(fmt.Sprintf("%T", x), func(t *testing.T) {
		a, b := small[T](1, 9, 7), small[T](2, 7, 11)
		mends(t, matmend.Product{A: a, B: b}, times(a, b), nil)
		testEntry(t, x, 1, want)
	})
}

func testEntry[T matmend.Element](t *testing.T, x, one T, want matmend.Scalar) {
	c := []T{0}
	p := matmend.Product{A: matmend.RowMajor(1, 1, []T{x}), B: matmend.RowMajor(1, 1, []T{one})}
	p.C = matmend.RowMajor(1, 1, c)
	equal(t, "the truth", expect(t, matmend.Repair, p, nil, matmend.Repaired).Faults[0].Expected, want)
	equal(t, "C", c[0], x)
}

func TestElementTypes(t *testing.T) {
	testType[int8](t, -5, int64(-5))
	testType[int16](t, -5, int64(-5))
	testType[int32](t, -5, int64(-5))
	testType[int64](t, -5, int64(-5))
	testType[int](t, -5, int64(-5))
	testType[uint8](t, math.MaxUint8, uint64(math.MaxUint8))
	testType[uint16](t, math.MaxUint16, uint64(math.MaxUint16))
	testType[uint32](t, math.MaxUint32, uint64(math.MaxUint32))
	testType[uint64](t, math.MaxUint64, uint64(math.MaxUint64))
	testType[uint](t, math.MaxUint, uint64(math.MaxUint))
	testType[float32](t, 1.5, 1.5)
	testType[float64](t, 1.5, 1.5)
	testType[complex64](t, 1+2i, 1+2i)
	testType[complex128](t, 1+2i, 1+2i)
	testEntry[matmend.Float16](t, 0x3e00, 0x3c00, 1.5)
	testEntry[matmend.BFloat16](t, 0x3fc0, 0x3f80, 1.5)
}

func TestRings(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	noise := func(_, _ int) uint64 { return r.Uint64() }
	a, b := table(9, 7, noise), table(7, 11, noise)
	mends(t, matmend.Product{A: a, B: b, Ring: matmend.Wrapping}, times(a, b), nil)
	for _, modulus := range []uint64{2, 1000, 1<<61 - 1, math.MaxUint64} {
		mends(t, matmend.Product{A: a, B: b, Ring: matmend.Modular, Modulus: modulus}, timesModulo(a, b, modulus), nil)
	}

	x, y := small[uint8](1, 9, 2), small[uint8](2, 2, 11)
	sums := times(x, y)
	truth := table(9, 11, func(i, j int) uint8 { return min(*at(sums, i, j), 1) })
	mends(t, matmend.Product{A: x, B: y, Ring: matmend.Boolean}, truth, nil)
}

func TestQuantisedLayer(t *testing.T) {
	a, weights, bias := small[uint8](1, 4, 7), small[int8](2, 3, 7), []int32{10, -20, 30}
	for _, zeros := range [][2][]int32{{{128}, {1, -2, 3}}, {{4, 5, 6, 7}, {-1}}} {
		za, zb := zeros[0], zeros[1]
		truth := table(4, 3, func(i, j int) int32 {
			sum := bias[j]
			for l := range 7 {
				sum += (int32(*at(a, i, l)) - za[i%len(za)]) * (int32(*at(weights, j, l)) - zb[j%len(zb)])
			}
			return sum
		})
		p := matmend.Product{A: a, B: matmend.Transpose(weights), D: matmend.Bias(4, bias)}
		p.AZeroPoints, p.BZeroPoints = za, zb
		mends(t, p, truth, nil)
	}
}

func testScalars[T number](t *testing.T, alpha, beta T) {
	a, b, d := small[T](1, 5, 4), small[T](2, 4, 6), small[T](3, 5, 6)
	ab := times(a, b)
	truth := table(5, 6, func(i, j int) T { return alpha**at(ab, i, j) + beta**at(d, i, j) })
	mends(t, matmend.Product{A: a, B: b, D: d, Alpha: alpha, Beta: beta}, truth, nil)
}

func TestScalars(t *testing.T) {
	testScalars(t, -3, 2)
	testScalars(t, 0, 5)
	testScalars[uint64](t, 3, 0)
	testScalars[float32](t, 0.5, -2)
	testScalars(t, 2-1i, 3i)
}

func TestTriangleOfAHermitianProduct(t *testing.T) {
	a := table(6, 4, func(i, j int) complex128 { return complex(float64(i-j), float64(i*j%3)) })
	full := times(a, table(4, 6, func(i, j int) complex128 { return cmplx.Conj(*at(a, j, i)) }))
	for triangle, sign := range map[matmend.Triangle]int{matmend.Upper: 1, matmend.Lower: -1} {
		truth := table(6, 6, func(i, j int) complex128 {
			if sign*(j-i) < 0 {
				return padding
			}
			return *at(full, i, j)
		})
		c := clone(truth)
		*at(c, 2, 2+sign) += 1i
		p := matmend.Product{A: a, B: matmend.Conjugate(matmend.Transpose(a)), C: c, Triangle: triangle}
		expect(t, matmend.Repair, p, nil, matmend.Repaired)
		equal(t, "C", c, truth)
	}
}

func TestSparseOperands(t *testing.T) {
	a, b := small[float64](1, 9, 7), small[float64](2, 7, 11)
	c := times(a, b)
	p := matmend.Product{A: compress[int](a), B: matmend.Transpose(compress[uint32](flip(b)))}
	mends(t, p, c, nil)

	truth := *at(c, 3, 4)
	*at(c, 3, 4) = 0
	p.C = compress[int32](c)
	want := []matmend.Fault{{Row: 3, Col: 4, Found: 0.0, Expected: truth}}
	equal(t, "the list", expect(t, matmend.Locate, p, nil, matmend.Mismatch).Faults, want)
}

func TestEmptyMatrices(t *testing.T) {
	none := func(rows, cols int) matmend.Matrix { return matmend.RowMajor[int32](rows, cols, nil) }
	expect(t, matmend.Repair, matmend.Product{A: none(0, 0), B: none(0, 3), C: none(0, 3)}, nil, matmend.Right)
	mends(t, matmend.Product{A: none(2, 0), B: none(0, 3)}, table(2, 3, func(_, _ int) int32 { return 0 }), nil)
}

func TestGonumsGeneralConverts(t *testing.T) {
	type general struct {
		Rows, Cols int
		Data       []float64
		Stride     int
	}
	a := matmend.Dense[float64](general{Rows: 2, Cols: 2, Data: []float64{1, 2, padding, 3, 4}, Stride: 3})
	mends(t, matmend.Product{A: a, B: a}, matmend.RowMajor(2, 2, []float64{7, 10, 15, 22}), nil)
}

type layer struct {
	name    *string
	weights [4]int32
}

var globalLayer = layer{new(string), [4]int32{1, 2, 3, 4}}

func TestArraysBesidePointers(t *testing.T) {
	for _, l := range []*layer{&globalLayer, {new(string), globalLayer.weights}} {
		w := matmend.Dense[int32]{Rows: 2, Cols: 2, Data: l.weights[:]}
		mends(t, matmend.Product{A: w, B: matmend.Transpose(w)}, matmend.RowMajor(2, 2, []int32{5, 11, 11, 25}), nil)
	}
}
