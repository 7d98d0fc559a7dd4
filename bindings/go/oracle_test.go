package matmend_test

import (
	"errors"
	"math/big"
	"math/rand/v2"
	"reflect"
	"testing"

	"matmend"
)

// The oracle is the definition of a product, and shares no code with the package or the library.

type integer = matmend.Integer

type number interface {
	integer | float32 | float64 | complex64 | complex128
}

// padding fills the gaps between rows. It is larger than any entry, so a call that reads it gets a wrong answer.
const padding = 99

// table returns a matrix with padding after each row but the last.
func table[T matmend.Element](rows, cols int, entry func(i, j int) T) matmend.Dense[T] {
	m := matmend.Dense[T]{Rows: rows, Cols: cols, Stride: cols + 3}
	for i := range rows {
		if i > 0 {
			m.Data = append(m.Data, padding, padding, padding)
		}
		for j := range cols {
			m.Data = append(m.Data, entry(i, j))
		}
	}
	return m
}

func at[T matmend.Element](m matmend.Dense[T], i, j int) *T { return &m.Data[i*m.Stride+j] }

func clone[T matmend.Element](m matmend.Dense[T]) matmend.Dense[T] {
	m.Data = append([]T(nil), m.Data...)
	return m
}

// small returns entries from 0 to 3, whose sums every type holds exactly.
func small[T number](seed uint64, rows, cols int) matmend.Dense[T] {
	r := rand.New(rand.NewPCG(seed, 0))
	return table(rows, cols, func(_, _ int) T { return []T{0, 1, 2, 3}[r.IntN(4)] })
}

// times multiplies in Go's own arithmetic, in which integers wrap.
func times[T number](a, b matmend.Dense[T]) matmend.Dense[T] {
	return table(a.Rows, b.Cols, func(i, j int) (sum T) {
		for l := range a.Cols {
			sum += *at(a, i, l) * *at(b, l, j)
		}
		return sum
	})
}

func timesModulo(a, b matmend.Dense[uint64], modulus uint64) matmend.Dense[uint64] {
	wide := func(x uint64) *big.Int { return new(big.Int).SetUint64(x) }
	return table(a.Rows, b.Cols, func(i, j int) uint64 {
		sum := new(big.Int)
		for l := range a.Cols {
			sum.Add(sum, new(big.Int).Mul(wide(*at(a, i, l)), wide(*at(b, l, j))))
		}
		return sum.Mod(sum, wide(modulus)).Uint64()
	})
}

func flip[T matmend.Element](m matmend.Dense[T]) matmend.Dense[T] {
	return table(m.Cols, m.Rows, func(i, j int) T { return *at(m, j, i) })
}

func compress[I matmend.Index, T number](m matmend.Dense[T]) matmend.Sparse[T, I] {
	s := matmend.Sparse[T, I]{Rows: m.Rows, Cols: m.Cols, Starts: []I{0}}
	for i := range m.Rows {
		for j := range m.Cols {
			if x := *at(m, i, j); x != 0 {
				s.Indices, s.Data = append(s.Indices, I(j)), append(s.Data, x)
			}
		}
		s.Starts = append(s.Starts, I(len(s.Data)))
	}
	return s
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s is %+v, want %+v", what, got, want)
	}
}

type check = func(matmend.Product, *matmend.Options) (matmend.Report, error)

func expect(t *testing.T, call check, p matmend.Product, opts *matmend.Options, want matmend.Verdict) matmend.Report {
	t.Helper()
	report, err := call(p, opts)
	if err != nil || report.Verdict != want {
		t.Fatalf("got %+v and error %v, want %v", report, err, want)
	}
	return report
}

func refused(t *testing.T, err error, kind matmend.ErrorKind) *matmend.Error {
	t.Helper()
	var e *matmend.Error
	if !errors.Is(err, kind) || !errors.As(err, &e) || e.Detail == "" {
		t.Fatalf("the error is %v, want one with a detail, of the kind: %v", err, kind)
	}
	return e
}

// mends takes a product whose C is truth. It damages two entries, and follows them through every call.
func mends[T matmend.Element](t *testing.T, p matmend.Product, truth matmend.Dense[T], opts *matmend.Options) {
	t.Helper()
	c := clone(truth)
	p.C = c
	expect(t, matmend.Verify, p, opts, matmend.Right)

	places := [][2]int{{0, c.Cols - 1}, {c.Rows - 1, c.Cols - 1}}
	for _, place := range places {
		if entry := at(c, place[0], place[1]); *entry == 0 {
			*entry = 1
		} else {
			*entry = 0
		}
	}
	damaged := clone(c)
	equal(t, "the number of witnesses", len(expect(t, matmend.Verify, p, opts, matmend.Mismatch).Faults), 1)
	located := expect(t, matmend.Locate, p, opts, matmend.Mismatch)
	var found [][2]int
	for _, f := range located.Faults {
		found = append(found, [2]int{f.Row, f.Col})
	}
	equal(t, "the list of places", found, places)
	equal(t, "C after Locate", c, damaged)
	equal(t, "Repair's list", expect(t, matmend.Repair, p, opts, matmend.Repaired).Faults, located.Faults)
	equal(t, "C after Repair", c, truth)
}
