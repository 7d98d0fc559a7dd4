package matmend_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"matmend"
)

// A stack is a batch of matrices in one slice, with padding between them.
type stack[T matmend.Element] struct {
	first         matmend.Dense[T]
	count, stride int
}

func stacked[T matmend.Element](count int, member func(p int) matmend.Dense[T]) stack[T] {
	s := stack[T]{first: member(0), count: count}
	s.stride, s.first.Data = len(s.first.Data)+1, slices.Clone(s.first.Data)
	for p := 1; p < count; p++ {
		s.first.Data = append(append(s.first.Data, padding), member(p).Data...)
	}
	return s
}

func smalls[T number](seed, count, rows, cols int) stack[T] {
	return stacked(count, func(p int) matmend.Dense[T] { return small[T](uint64(seed*count+p), rows, cols) })
}

// member gives the only one of a batch of one.
func (s stack[T]) member(p int) matmend.Dense[T] {
	s.first.Data = s.first.Data[p%s.count*s.stride:]
	return s.first
}

func (s stack[T]) view() matmend.Matrix { return matmend.Batch(s.first, s.count, s.stride) }

func timesEach[T number](a, b stack[T]) stack[T] {
	return stacked(max(a.count, b.count), func(p int) matmend.Dense[T] { return times(a.member(p), b.member(p)) })
}

// mapped has an entry of another type for each of s.
func mapped[T, U matmend.Element](s stack[T], entry func(T) U) stack[U] {
	return stacked(s.count, func(p int) matmend.Dense[U] {
		return table(s.first.Rows, s.first.Cols, func(i, j int) U { return entry(*at(s.member(p), i, j)) })
	})
}

// mendsBatch takes a right C. It damages the last entry of one product, and follows that through every call.
func mendsBatch[T matmend.Element](t *testing.T, p matmend.Product, c stack[T], product int, opts *matmend.Options) {
	t.Helper()
	p.C = c.view()
	expect(t, matmend.Verify, p, opts, matmend.Right)
	row, col := c.first.Rows-1, c.first.Cols-1
	truth, entry := slices.Clone(c.first.Data), at(c.member(product), row, col)
	if *entry == 0 {
		*entry = 0x40
	} else {
		*entry = 0
	}
	d, err := matmend.Diagnose(p, opts)
	equal(t, "the diagnosis", []any{d.Pattern, d.FirstRow, err}, []any{matmend.PatternOne, product*(row+1) + row, nil})
	for _, report := range []matmend.Report{
		d.Report,
		expect(t, matmend.Verify, p, opts, matmend.Mismatch),
		expect(t, matmend.Locate, p, opts, matmend.Mismatch),
		expect(t, matmend.Repair, p, opts, matmend.Repaired),
	} {
		f := report.Faults[0]
		equal(t, "the count and place", []int{int(report.Count), f.Product, f.Row, f.Col}, []int{1, product, row, col})
	}
	equal(t, "C after Repair", c.first.Data, truth)
}

func batchOf[T number](t *testing.T) {
	a, b := smalls[T](1, 4, 3, 5), smalls[T](2, 4, 5, 2)
	mendsBatch(t, matmend.Product{A: a.view(), B: b.view()}, timesEach(a, b), 2, nil)
}

func TestBatchOfEachType(t *testing.T) {
	for _, test := range []func(*testing.T){
		batchOf[int8], batchOf[uint8], batchOf[int16], batchOf[uint16], batchOf[int32], batchOf[uint32],
		batchOf[int64], batchOf[uint64], batchOf[float32], batchOf[float64], batchOf[complex64], batchOf[complex128],
	} {
		test(t)
	}
	// These hold 0 to 3 exactly.
	a, b := smalls[float32](1, 4, 3, 5), smalls[float32](2, 4, 5, 2)
	halves := mapped(a, func(x float32) matmend.Float16 { return []matmend.Float16{0, 0x3C00, 0x4000, 0x4200}[int(x)] })
	brains := mapped(b, func(x float32) matmend.BFloat16 { return matmend.BFloat16(math.Float32bits(x) >> 16) })
	mendsBatch(t, matmend.Product{A: halves.view(), B: brains.view()}, timesEach(a, b), 3, nil)
}

func TestBatchInEachRing(t *testing.T) {
	a, b := smalls[int](1, 4, 3, 5), smalls[int](2, 4, 5, 2)
	for _, test := range []struct {
		p      matmend.Product
		reduce func(int) uint8
	}{
		{matmend.Product{Ring: matmend.Modular, Modulus: 6}, func(x int) uint8 { return uint8(x % 6) }},
		{matmend.Product{Ring: matmend.Wrapping, Alpha: 100}, func(x int) uint8 { return uint8(100 * x) }},
		{matmend.Product{Ring: matmend.Boolean}, func(x int) uint8 { return uint8(min(x, 1)) }},
	} {
		test.p.A, test.p.B = a.view(), b.view()
		mendsBatch(t, test.p, mapped(timesEach(a, b), test.reduce), 1, nil)
	}
}

func TestSharedOperands(t *testing.T) {
	a, b, oneA, oneB := smalls[int](1, 5, 3, 4), smalls[int](2, 5, 4, 2), smalls[int](3, 1, 3, 4), smalls[int](4, 1, 4, 2)
	mendsBatch(t, matmend.Product{A: compress[int](oneA.first), B: b.view()}, timesEach(oneA, b), 4, nil)

	p, c := matmend.Product{A: a.view(), B: oneB.first}, timesEach(a, oneB)
	p.C = c.view()
	var err error
	if p.Prepared, err = matmend.Prepare(p, nil); err != nil {
		t.Fatal(err)
	}
	mendsBatch(t, p, c, 3, nil)

	biases := small[int](5, 5, 2)
	p.D = matmend.BatchBias(3, biases)
	mendsBatch(t, p, stacked(5, func(p int) matmend.Dense[int] {
		return table(3, 2, func(i, j int) int { return *at(c.member(p), i, j) + *at(biases, p, j) })
	}), 2, nil)
}

// The heads of attention lie side by side in the rows of Q and K.
func TestInterleavedOperands(t *testing.T) {
	const heads, tokens, depth = 3, 5, 4
	side := func(seed uint64) stack[float32] {
		all := small[float32](seed, tokens, heads*depth)
		all.Cols = depth
		return stack[float32]{all, heads, depth}
	}
	q, k := side(1), side(2)
	scores := stacked(heads, func(h int) matmend.Dense[float32] { return times(q.member(h), flip(k.member(h))) })
	mendsBatch(t, matmend.Product{A: q.view(), B: matmend.Transpose(k.view())}, scores, 2, nil)
}

func TestAFaultPastProduct65535(t *testing.T) {
	a, b := smalls[int32](1, 66000, 2, 2), smalls[int32](2, 66000, 2, 2)
	p, c := matmend.Product{A: a.view(), B: b.view()}, timesEach(a, b)
	mendsBatch(t, p, c, 65536, nil)

	p.C = c.view()
	for product := 64000; product < 66000; product++ {
		*at(c.member(product), product%2, 0) = -1
	}
	faults := expect(t, matmend.Repair, p, &matmend.Options{ListLimit: math.MaxInt}, matmend.Repaired).Faults
	equal(t, "the length of the list", len(faults), 2000)
	for i, f := range faults {
		equal(t, "a listed product", f.Product, 64000+i)
	}
}

func TestThreads(t *testing.T) {
	opts := &matmend.Options{Threads: 3}
	a, b := smalls[int32](1, 300, 16, 16), smalls[int32](2, 300, 16, 16)
	mendsBatch(t, matmend.Product{A: a.view(), B: b.view()}, timesEach(a, b), 290, opts)

	tall, wide := small[float64](1, 700, 40), small[float64](2, 40, 700)
	mends(t, matmend.Product{A: tall, B: wide}, times(tall, wide), opts)
}

func TestAnEmptyBatch(t *testing.T) {
	none := matmend.Batch(matmend.RowMajor[int32](2, 2, nil), 0, 4)
	expect(t, matmend.Repair, matmend.Product{A: none, B: small[int32](1, 2, 2), C: none}, nil, matmend.Right)
}

func TestBadBatches(t *testing.T) {
	first := matmend.RowMajor(2, 2, make([]int32, 12))
	three := matmend.Batch(first, 3, 4)
	for detail, a := range map[string]matmend.Matrix{
		"A.Data has 12 elements, too few for a batch of 3": matmend.Batch(first, 3, 5),
		"A.Data has 12 elements, too few for a batch of 5": matmend.Batch(first, 5, math.MaxInt/2+1),
		"A.Data has 12 elements, too few for 7 x 2":        matmend.BatchBias(2, matmend.RowMajor(7, 2, first.Data)),
		"A.Data has 0 elements":                            matmend.Batch(matmend.RowMajor[int32](2, 2, nil), 3, 0),
		"A is a batch of -1":                               matmend.Batch(first, -1, 4),
		"A is a batch of 3 with stride -4":                 matmend.Batch(first, 3, -4),
		"A is -2 x 2":                                      matmend.BatchBias(-2, first),
		"A is a batch of 2, and C of 3":                    matmend.Batch(first, 2, 4),
	} {
		_, err := matmend.Verify(matmend.Product{A: a, B: three, C: three}, nil)
		if !strings.HasPrefix(refused(t, err, matmend.ErrShape).Detail, detail) {
			t.Errorf("%v does not say %q", err, detail)
		}
	}

	p := matmend.Product{A: three, B: three, C: matmend.Batch(matmend.RowMajor(2, 2, make([]int32, 6)), 3, 1)}
	_, err := matmend.Repair(p, nil)
	refused(t, err, matmend.ErrOverlap)

	var errs [5]error
	_, errs[0] = matmend.Prepare(p, nil)
	_, errs[1] = matmend.BeginUpdate(p, 0, nil)
	_, errs[2] = matmend.Multiply[int32, int](p, nil)
	_, errs[3] = matmend.RepairInverse(first, three, 7, nil)
	_, _, errs[4] = matmend.EntryLimits(p, 0, 0, nil)
	for _, err := range errs {
		equal(t, "whether a batch is named", strings.Contains(refused(t, err, matmend.ErrUnsupported).Detail, "batch"), true)
	}
}
