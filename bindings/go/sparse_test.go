package matmend_test

import (
	"strings"
	"testing"

	"matmend"
)

func mendsSparse[T number, I matmend.Index](t *testing.T) {
	a, b := small[T](1, 30, 2), small[T](2, 2, 40)
	*at(a, 4, 0), *at(a, 4, 1), *at(a, 7, 0), *at(b, 0, 9) = 0, 0, 1, 1
	truth := times(a, b)
	wrong := clone(truth)
	*at(wrong, 4, 5), *at(wrong, 7, 9) = 50, 60
	c := compress[I](wrong)
	p := matmend.Product{A: compress[I](a), B: b, C: c}

	mended, report, err := matmend.RepairCopy[T, I](p, nil)
	equal(t, "the error", err, nil)
	equal(t, "the copy", mended, compress[I](truth))
	equal(t, "C after RepairCopy", c, compress[I](wrong))
	equal(t, "the verdict", report.Verdict, matmend.Repaired)
	equal(t, "the number of faults", len(report.Faults), 2)

	equal(t, "Repair's list", expect(t, matmend.Repair, p, nil, matmend.Repaired).Faults, report.Faults)
	equal(t, "the indices after Repair", c.Indices, compress[I](wrong).Indices)
	for i := range c.Rows {
		for e := c.Starts[i]; e < c.Starts[i+1]; e++ {
			equal(t, "a value after Repair", c.Data[e], *at(truth, i, int(c.Indices[e])))
		}
	}

	// By columns, it lacks more than the first guess has room for.
	p.C = matmend.Transpose(matmend.Sparse[T, I]{Rows: 40, Cols: 30, Starts: make([]I, 41)})
	_, err = matmend.Repair(p, nil)
	if e := refused(t, err, matmend.ErrRange); e.Entry.Expected == nil || !strings.Contains(e.Detail, "repair_copy") {
		t.Errorf("the error is %+v, want one about a missing place", e)
	}
	mended, report, err = matmend.RepairCopy[T, I](p, &matmend.Options{ListLimit: 5000, Method: matmend.Recompute})
	equal(t, "the error", err, nil)
	equal(t, "the copy of an empty C", mended, compress[I](truth))
	equal(t, "the faults of an empty C", len(report.Faults), len(mended.Data))
	equal(t, "the recomputed entries", report.Recomputed, 30*40)

	p.C = truth
	_, _, err = matmend.RepairCopy[T, I](p, nil)
	refused(t, err, matmend.ErrUnsupported)
}

func TestSparseResults(t *testing.T) {
	t.Run("int16", mendsSparse[int16, int32])
	t.Run("float32", mendsSparse[float32, int])
	t.Run("complex128", mendsSparse[complex128, uint32])
}
