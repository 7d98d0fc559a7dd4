package matmend_test

import (
	"bytes"
	"math"
	"runtime"
	"sync"
	"testing"

	"matmend"
)

func TestMethodsAndGuarantees(t *testing.T) {
	a, b := small[int64](1, 12, 9), small[int64](2, 9, 10)
	for _, opts := range []matmend.Options{
		{Method: matmend.Recompute, Guarantee: matmend.Certain},
		{Method: matmend.Freivalds, ConfidenceBits: 128},
		{Method: matmend.Kunnemann, Guarantee: matmend.Bounded, MaxFaults: 2},
		{Method: matmend.Syndrome, Guarantee: matmend.Bounded, MaxFaults: 2},
		{Method: matmend.Sampled},
		{Method: matmend.KimbrelSinha},
		{Method: matmend.KorecWiedermann, Guarantee: matmend.Certain},
		{Method: matmend.Roche},
		{Method: matmend.Densify},
		{Method: matmend.KunnemannSampling},
	} {
		t.Run(opts.Method.String(), func(t *testing.T) {
			call := matmend.Verify
			if opts.Method == matmend.Roche || opts.Method == matmend.Densify {
				call = matmend.Locate
			}
			c := times(a, b)
			p, truth := matmend.Product{A: a, B: b, C: c}, *at(c, 5, 6)
			opts.Kernel = matmend.KernelPortable
			expect(t, call, p, &opts, matmend.Right)
			*at(c, 5, 6) = -1
			report := expect(t, call, p, &opts, matmend.Mismatch)
			if report.Recomputed < 1 || report.Recomputed > 12*10 {
				t.Errorf("%d entries were recomputed", report.Recomputed)
			}
			report.Recomputed = 0
			equal(t, "the report", report, matmend.Report{
				Verdict: matmend.Mismatch, Count: 1, Method: opts.Method, Kernel: matmend.KernelPortable,
				Faults: []matmend.Fault{{Row: 5, Col: 6, Found: int64(-1), Expected: truth}},
			})
		})
	}
}

func TestListLimit(t *testing.T) {
	a, b := small[int32](1, 40, 5), small[int32](2, 5, 40)
	for limit, listed := range map[int]int{0: 1024, 3: 3, math.MaxInt: 1600} {
		c := table(40, 40, func(_, _ int) int32 { return -1 })
		p := matmend.Product{A: a, B: b, C: c}
		report := expect(t, matmend.Repair, p, &matmend.Options{ListLimit: limit}, matmend.Repaired)
		equal(t, "the count", report.Count, 1600)
		equal(t, "the length of the list", len(report.Faults), listed)
		equal(t, "C", c, times(a, b))
	}
}

// Room for every entry of this C would be terabytes, and it has more faults than stored entries.
func TestListOfAHugeSparseMatrix(t *testing.T) {
	const n, wrong = 200_000, 2000
	starts, indices, ones := make([]int, n+1), make([]int, wrong), make([]int32, wrong)
	for i := range starts {
		starts[i] = min(i, wrong)
	}
	for i := range wrong {
		indices[i], ones[i] = i, 1
	}
	a := matmend.Sparse[int32, int]{Rows: n, Cols: n, Starts: starts, Indices: indices, Data: ones}
	p := matmend.Product{A: a, B: a, C: matmend.Sparse[int32, int]{Rows: n, Cols: n, Starts: make([]int, n+1)}}
	opts := &matmend.Options{ListLimit: math.MaxInt}
	equal(t, "the length of the list", len(expect(t, matmend.Locate, p, opts, matmend.Mismatch).Faults), wrong)
	_, err := matmend.Repair(p, opts)
	refused(t, err, matmend.ErrRange)
	mended, report, err := matmend.RepairCopy[int32, int](p, opts)
	equal(t, "the error", err, nil)
	equal(t, "the copy", mended, a)
	equal(t, "the length of the copy's list", len(report.Faults), wrong)
}

// Prepared bytes hold the probes, so they show the seed.
func TestSeeds(t *testing.T) {
	a, b := small[int32](1, 4, 5), small[int32](2, 5, 6)
	probes := func(opts *matmend.Options) []byte {
		prepared, err := matmend.Prepare(matmend.Product{A: a, B: b, C: times(a, b)}, opts)
		if err != nil {
			t.Fatal(err)
		}
		return prepared
	}
	same := func(x, y *matmend.Options) bool { return bytes.Equal(probes(x), probes(y)) }
	zero, other := &matmend.Options{Seed: &[32]byte{}}, &matmend.Options{Seed: &[32]byte{31: 1}}
	equal(t, "whether nil options repeat", same(nil, nil), false)
	equal(t, "whether zero options repeat", same(&matmend.Options{}, &matmend.Options{}), false)
	equal(t, "whether a seed repeats", same(zero, zero), true)
	equal(t, "whether two seeds agree", same(zero, other), false)
}

func TestTolerance(t *testing.T) {
	a, b := small[float32](1, 6, 20), small[float32](2, 20, 6)
	c := times(a, b)
	p, coarse := matmend.Product{A: a, B: b, C: c}, &matmend.Options{Tolerance: matmend.Tolerance(20, 8, 24, 0)}
	allowance, floor, err := matmend.EntryLimits(p, 1, 2, coarse)
	if err != nil || allowance <= 0 || floor <= allowance {
		t.Fatalf("the limits are %v and %v, with error %v", allowance, floor, err)
	}
	*at(c, 1, 2) += float32(allowance / 2)
	expect(t, matmend.Verify, p, coarse, matmend.Right)
	expect(t, matmend.Verify, p, nil, matmend.Mismatch)
	*at(c, 1, 2) += float32(2 * floor)
	expect(t, matmend.Verify, p, coarse, matmend.Mismatch)

	_, _, err = matmend.EntryLimits(p, 6, 0, nil)
	equal(t, "whether a row past the last is refused", err != nil, true)
	for _, bad := range [][3]int{{-1, 0, 24}, {1, -1, 24}, {1, 0, -1}} {
		if got := matmend.Tolerance(bad[0], bad[1], bad[2], 0); !math.IsNaN(got) {
			t.Errorf("the tolerance of %v is %v, want NaN", bad, got)
		}
	}
}

func TestSkippedFloats(t *testing.T) {
	a, b := small[float64](1, 4, 5), small[float64](2, 5, 6)
	*at(a, 1, 1) = math.NaN()
	report := expect(t, matmend.Verify, matmend.Product{A: a, B: b, C: times(a, b)}, nil, matmend.Incomplete)
	equal(t, "the number skipped", report.Skipped, 6)
}

func TestManyGoroutines(t *testing.T) {
	b, opts := small[int32](0, 30, 30), &matmend.Options{ConfidenceBits: 80}
	var group sync.WaitGroup
	for worker := range 16 {
		group.Add(1)
		go func() {
			defer group.Done()
			a := small[int32](uint64(worker), 2+5*worker, 30)
			truth := times(a, b)
			for round := range 30 {
				c := clone(truth)
				*at(c, worker, round) = -1
				report, err := matmend.Repair(matmend.Product{A: a, B: b, C: c}, opts)
				equal(t, "the error", err, nil)
				want := matmend.Fault{Row: worker, Col: round, Found: int64(-1)}
				want.Expected = int64(*at(truth, worker, round))
				equal(t, "the list", report.Faults, []matmend.Fault{want})
				equal(t, "C", c, truth)
				// This empties the pool, and a pin that was never released would then panic.
				if round == worker {
					runtime.GC()
				}
			}
		}()
	}
	group.Wait()
}
