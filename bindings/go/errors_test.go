package matmend_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"matmend"
)

func TestBadArguments(t *testing.T) {
	type (
		product = matmend.Product
		options = matmend.Options
		dense   = matmend.Dense[int32]
		sparse  = matmend.Sparse[int32, int]
	)
	const shape, argument = matmend.ErrShape, matmend.ErrArgument
	four := []int32{1, 2, 3, 4}
	csr := func(starts, indices []int) sparse {
		return sparse{Rows: 2, Cols: 2, Starts: starts, Indices: indices, Data: four[:2]}
	}
	// Nil matrices are filled with good ones. A detail is given where the package, not the library, must refuse.
	for name, test := range map[string]struct {
		p      product
		opts   options
		kind   matmend.ErrorKind
		detail string
	}{
		"short slice": {p: product{A: matmend.RowMajor(2, 2, four[:3])}, kind: shape, detail: "A.Data"},
		"short last row": {
			p:    product{D: dense{Rows: 2, Cols: 2, Stride: 3, Data: four}},
			kind: shape, detail: "D.Data",
		},
		"extent wraps": {
			p:    product{B: dense{Rows: 5, Cols: 2, Stride: math.MaxInt/2 + 1, Data: four}},
			kind: shape, detail: "B.Data",
		},
		"negative stride":  {p: product{A: dense{Rows: 2, Cols: 2, Stride: -2}}, kind: shape, detail: "A.Stride"},
		"negative rows":    {p: product{A: matmend.RowMajor(-2, 2, four)}, kind: shape, detail: "A is -2 x 2"},
		"negative bias":    {p: product{D: matmend.Bias(-2, four)}, kind: shape, detail: "D is -2 x 4"},
		"negative sparse":  {p: product{A: sparse{Rows: -1}}, kind: shape, detail: "A is -1 x 0"},
		"short starts":     {p: product{A: csr([]int{0, 2}, []int{0, 1})}, kind: shape, detail: "A.Starts"},
		"short indices":    {p: product{A: csr([]int{0, 1, 2}, []int{0})}, kind: shape, detail: "A.Indices"},
		"zero points":      {p: product{BZeroPoints: four}, kind: shape, detail: "BZeroPoints"},
		"nil matrix":       {p: product{B: matmend.Transpose(nil)}, kind: argument, detail: "B is nil"},
		"text as alpha":    {p: product{Alpha: "2"}, kind: argument, detail: "Alpha"},
		"bits as beta":     {p: product{Beta: matmend.Float16(0)}, kind: argument, detail: "Beta"},
		"empty prepared":   {p: product{Prepared: []byte{}}, kind: argument, detail: "Prepared"},
		"negative bound":   {opts: options{MaxFaults: -1}, kind: argument, detail: "MaxFaults"},
		"negative limit":   {opts: options{ListLimit: -1}, kind: argument, detail: "ListLimit"},
		"negative threads": {opts: options{Threads: -1}, kind: argument, detail: "Threads"},
		"sizes disagree":   {p: product{A: matmend.RowMajor(1, 4, four)}, kind: shape},
		"broken starts":    {p: product{A: csr([]int{0, 1, 3}, []int{0, 1})}, kind: argument},
		"broken indices":   {p: product{A: csr([]int{0, 1, 2}, []int{0, -1})}, kind: argument},
		"no modulus":       {p: product{Ring: matmend.Modular}, kind: argument},
		"unknown ring":     {p: product{Ring: 99}, kind: argument},
		"bits wrap to 0":   {opts: options{ConfidenceBits: math.MaxInt/2 + 1}, kind: argument},
		"float and int":    {p: product{A: small[float32](1, 2, 2)}, kind: matmend.ErrUnsupported},
	} {
		t.Run(name, func(t *testing.T) {
			p, c := test.p, make([]int32, 4)
			p.C = matmend.RowMajor(2, 2, c)
			for _, m := range []*matmend.Matrix{&p.A, &p.B} {
				if *m == nil {
					*m = matmend.RowMajor(2, 2, four)
				}
			}
			for op, err := range everyCall(p, &test.opts) {
				e := refused(t, err, test.kind)
				equal(t, "the operation", e.Op, op)
				equal(t, op+" matching errors.ErrUnsupported",
					errors.Is(err, errors.ErrUnsupported), test.kind == matmend.ErrUnsupported)
				if !strings.HasPrefix(e.Detail, test.detail) {
					t.Errorf("%v does not name %q", err, test.detail)
				}
			}
			report, _ := matmend.Repair(p, &test.opts)
			equal(t, "the report", report, matmend.Report{})
			equal(t, "C", c, make([]int32, 4))
		})
	}
}

func everyCall(p matmend.Product, opts *matmend.Options) map[string]error {
	errs := map[string]error{}
	_, errs["Verify"] = matmend.Verify(p, opts)
	_, errs["Locate"] = matmend.Locate(p, opts)
	_, errs["Repair"] = matmend.Repair(p, opts)
	_, errs["Diagnose"] = matmend.Diagnose(p, opts)
	_, errs["Multiply"] = matmend.Multiply[int32, int](p, opts)
	_, _, errs["EntryLimits"] = matmend.EntryLimits(p, 0, 0, opts)
	return errs
}

func TestOverlap(t *testing.T) {
	a := small[int32](1, 3, 3)
	_, err := matmend.Repair(matmend.Product{A: a, B: a, C: a}, nil)
	refused(t, err, matmend.ErrOverlap)
}

func TestOutOfRange(t *testing.T) {
	c := []int8{7, 7}
	report, err := matmend.Repair(matmend.Product{
		A: matmend.RowMajor(1, 1, []int8{100}), B: matmend.RowMajor(1, 2, []int8{1, 2}), C: matmend.RowMajor(1, 2, c),
	}, nil)
	unfit := matmend.Fault{Col: 1, Found: int64(7)}
	equal(t, "the entry", refused(t, err, matmend.ErrRange).Entry, &unfit)
	equal(t, "the verdict", report.Verdict, matmend.NoVerdict)
	equal(t, "the list", report.Faults, []matmend.Fault{{Found: int64(7), Expected: int64(100)}, unfit})
	equal(t, "C", c, []int8{100, 7})
}

func TestTooMany(t *testing.T) {
	a, b := small[int64](1, 20, 9), small[int64](2, 9, 20)
	p, truth := matmend.Product{A: a, B: b, C: small[int64](3, 20, 20)}, times(a, b)
	opts := &matmend.Options{Guarantee: matmend.Bounded, MaxFaults: 2, Method: matmend.Kunnemann}
	report, err := matmend.Locate(p, opts)
	refused(t, err, matmend.ErrTooMany)
	equal(t, "the length of the list", int64(len(report.Faults)), report.Count)
	for _, f := range report.Faults {
		equal[any](t, "a listed truth", f.Expected, *at(truth, f.Row, f.Col))
	}
}
