package matmend_test

import (
	"math"
	"strings"
	"testing"

	"matmend"
)

func TestDiagnose(t *testing.T) {
	a, b := small[int32](1, 64, 9), small[int32](2, 9, 48)
	c := times(a, b)
	p := matmend.Product{A: a, B: b, C: c}
	diagnose := func() matmend.Diagnosis {
		d, err := matmend.Diagnose(p, nil)
		if err != nil {
			t.Fatal(err)
		}
		return d
	}
	d := diagnose()
	equal(t, "the diagnosis", []any{d.Verdict, d.Pattern}, []any{matmend.Right, matmend.PatternNothing})

	*at(c, 3, 5) ^= 1 << 20
	d = diagnose()
	equal(t, "the diagnosis", []any{d.Pattern, d.Values, d.Bit}, []any{matmend.PatternOne, matmend.ValuesBit, 20})
	*at(c, 3, 5) ^= 1 << 20

	for i := range 16 * 8 {
		*at(c, 32+i/8, 24+i%8) += 1000
	}
	d = diagnose()
	equal(t, "the report", []any{d.Verdict, d.Count}, []any{matmend.Mismatch, int64(128)})
	if !strings.Contains(d.Sentence, "32 to 47") || !strings.Contains(d.Map, "\n") {
		t.Errorf("the text is:\n%v", d)
	}
	equal(t, "the diagnosis", d, matmend.Diagnosis{
		Report: d.Report, Sentence: d.Sentence, Map: d.Map,
		Pattern: matmend.PatternTile, Values: matmend.ValuesOffset, Offset: int64(1000),
		LargestError: 1000, RelativeError: d.RelativeError,
		FirstRow: 32, FirstCol: 24, Height: 16, Width: 8, RowsHit: 16, ColsHit: 8, RowAlignment: 16, ColAlignment: 8,
	})
}

func TestDiagnoseNamesTheCause(t *testing.T) {
	const n = 24
	a, b, c := small[int32](1, n, n), small[int32](2, n, n), small[int32](3, n, n)
	diagnose := func(term func(i, l, j int) int32) []any {
		for i := range n * n {
			*at(c, i/n, i%n) = 0
			for l := range n {
				*at(c, i/n, i%n) += term(i/n, l, i%n)
			}
		}
		d, err := matmend.Diagnose(matmend.Product{A: a, B: b, C: c}, nil)
		equal(t, "the error", err, nil)
		return []any{d.Cause.String(), d.CauseOperands, d.CauseCount, d.CauseScale}
	}
	const none = matmend.Operands(0)
	equal(t, "the cause", diagnose(func(i, l, j int) int32 { return *at(a, i, l) * *at(b, j, l) }),
		[]any{"Transposed", matmend.OperandB, 0, nil})
	equal(t, "the cause", diagnose(func(i, l, j int) int32 { return 3 * *at(a, i, l) * *at(b, l, j) }),
		[]any{"Factor", none, 0, int64(3)})
	equal(t, "the cause", diagnose(func(i, l, j int) int32 { return int32(1-l/16) * *at(a, i, l) * *at(b, l, j) }),
		[]any{"LastTerms", none, 8, nil})
}

func TestMultiply(t *testing.T) {
	// With k = 1 the result is too large for the first guess.
	for _, k := range []int{1, 20} {
		a, b := small[int32](1, 50, k), small[int32](2, k, 60)
		got, err := matmend.Multiply[int32, int](matmend.Product{A: compress[uint32](a), B: b}, nil)
		equal(t, "the error", err, nil)
		equal(t, "the product", got, compress[int](times(a, b)))
	}

	x := matmend.RowMajor(1, 1, []int8{100})
	zero, err := matmend.Multiply[int8, int32](matmend.Product{A: x, B: x, Alpha: 0}, nil)
	equal(t, "a zero product", []any{zero.Starts, len(zero.Data), err}, []any{[]int32{0, 0}, 0, nil})
	_, err = matmend.Multiply[int8, int32](matmend.Product{A: x, B: x}, nil)
	refused(t, err, matmend.ErrRange)
	_, err = matmend.Multiply[int8, int32](matmend.Product{A: matmend.RowMajor[int8](math.MaxInt, 0, nil), B: x}, nil)
	refused(t, err, matmend.ErrShape)
}

func TestRepairInverse(t *testing.T) {
	// Ones on and above the diagonal have as their inverse 1 on the diagonal and -1 just above it.
	const n, prime = 20, 65537
	a := table(n, n, func(i, j int) uint32 { return uint32(min(max(j-i+1, 0), 1)) })
	truth := table(n, n, func(i, j int) uint32 { return map[int]uint32{0: 1, 1: prime - 1}[j-i] })

	x := clone(truth)
	*at(x, 3, 4) = 5
	report, err := matmend.RepairInverse(a, x, prime, nil)
	equal(t, "the outcome", []any{report.Verdict, err}, []any{matmend.Repaired, nil})
	want := matmend.Fault{Row: 3, Col: 4, Found: uint64(5), Expected: uint64(prime - 1)}
	equal(t, "the list", report.Faults, []matmend.Fault{want})
	equal(t, "x", x, truth)

	x = small[uint32](1, n, n)
	_, err = matmend.RepairInverse(a, x, prime, nil)
	equal(t, "an x made from noise", []any{x, err}, []any{truth, nil})

	*at(a, n-1, n-1) = 0
	_, err = matmend.RepairInverse(a, x, prime, nil)
	refused(t, err, matmend.ErrSingular)
	x.Data = x.Data[1:]
	_, err = matmend.RepairInverse(a, x, prime, nil)
	refused(t, err, matmend.ErrShape)
}

func TestRepairSparseInverse(t *testing.T) {
	// Modulo 7 it is its own inverse.
	a := matmend.Sparse[int32, int32]{
		Data: []int32{1, 2, 6}, Starts: []int32{0, 2, 3}, Indices: []int32{0, 1, 1}, Rows: 2, Cols: 2,
	}
	x := a
	x.Data = []int32{1, 5, 6}
	report, err := matmend.RepairInverse(a, x, 7, nil)
	equal(t, "the outcome", []any{report.Verdict, err, x.Data}, []any{matmend.Repaired, nil, a.Data})

	_, err = matmend.RepairInverse(a, matmend.Transpose(x), 7, nil)
	refused(t, err, matmend.ErrRange)
	equal(t, "an x that has no place for the 2", x.Data, a.Data)
}

func TestPrepared(t *testing.T) {
	a, b := small[int32](1, 5, 8), small[int32](2, 8, 6)
	*at(a, 0, 0) = 1
	shapes := matmend.Product{A: matmend.RowMajor[int32](1, 8, nil), B: b, C: matmend.RowMajor[int32](1, 6, nil)}
	prepared, err := matmend.Prepare(shapes, nil)
	if err != nil {
		t.Fatal(err)
	}
	p := matmend.Product{A: a, B: b, C: times(a, b), Prepared: prepared}
	mends(t, p, times(a, b), nil)

	*at(b, 0, 0)++
	expect(t, matmend.Verify, p, nil, matmend.Right)
	p.C = times(a, b)
	_, err = matmend.Repair(p, nil)
	refused(t, err, matmend.ErrChanged)

	p.Prepared = prepared[:len(prepared)-1]
	_, err = matmend.Verify(p, nil)
	refused(t, err, matmend.ErrArgument)
	shapes.B = matmend.RowMajor[int32](8, 6, nil)
	_, err = matmend.Prepare(shapes, nil)
	refused(t, err, matmend.ErrShape)
}

func TestUpdate(t *testing.T) {
	a, b, c := small[int64](1, 9, 7), small[int64](2, 7, 11), small[int64](3, 9, 11)
	ab, p := times(a, b), matmend.Product{A: a, B: b, C: c, Alpha: -1, Beta: 2}
	truth := table(9, 11, func(i, j int) int64 { return 2**at(c, i, j) - *at(ab, i, j) })
	update, err := matmend.BeginUpdate(p, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	end := func(verdict matmend.Verdict, faults int, rows, cols []int) {
		t.Helper()
		r, err := update.End()
		equal(t, "the outcome", []any{r.Verdict, len(r.Faults), r.WrongRows, r.WrongCols, err},
			[]any{verdict, faults, rows, cols, nil})
	}
	copy(c.Data, truth.Data)
	end(matmend.Right, 0, nil, nil)

	*at(c, 8, 0) += 5
	*at(c, 8, 10) += 6
	end(matmend.Repaired, 2, []int{8}, []int{0, 10})
	equal(t, "C", c, truth)

	for i := range 3 {
		*at(c, i, i+4) += 7
	}
	damaged := clone(c)
	end(matmend.Mismatch, 0, []int{0, 1, 2}, []int{4, 5, 6})
	equal(t, "C", c, damaged)

	_, err = matmend.BeginUpdate(p, -1, nil)
	refused(t, err, matmend.ErrArgument)
	p.B = a
	_, err = matmend.BeginUpdate(p, 1, nil)
	refused(t, err, matmend.ErrShape)
	_, err = new(matmend.Update).End()
	refused(t, err, matmend.ErrArgument)
}

// Its sketch is too large to be copied.
func TestALargeUpdate(t *testing.T) {
	a, b := small[int32](1, 5000, 2), small[int32](2, 2, 1)
	c := times(a, b)
	update, err := matmend.BeginUpdate(matmend.Product{A: a, B: b, C: c, Alpha: 2, Beta: -1}, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	*at(c, 4321, 0) = -1
	report, err := update.End()
	equal(t, "the wrong rows, and the error", []any{report.WrongRows, err}, []any{[]int{4321}, nil})
	equal(t, "C", c, times(a, b))
}
