package matmend_test

import (
	"errors"
	"fmt"
	"log"

	"matmend"
)

// A quantised layer: inputs with a zero point, weights stored N × K, and a bias.
func ExampleVerify() {
	report, err := matmend.Verify(matmend.Product{
		A:           matmend.RowMajor(1, 3, []uint8{129, 130, 131}),
		AZeroPoints: []int32{128},
		B:           matmend.Transpose(matmend.RowMajor(2, 3, []int8{1, 1, 1, -1, 0, 1})),
		D:           matmend.Bias(1, []int32{100, 200}),
		C:           matmend.RowMajor(1, 2, []int32{106, 202}),
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Verdict)
	// Output: Right
}

// Without randomness, modulo 7, given that at most two entries are wrong.
func ExampleLocate() {
	a := matmend.RowMajor(2, 2, []int{1, 2, 3, 4})
	p := matmend.Product{A: a, B: a, C: matmend.RowMajor(2, 2, []int{0, 3, 5, 1}), Ring: matmend.Modular, Modulus: 7}
	report, err := matmend.Locate(p, &matmend.Options{Guarantee: matmend.Bounded, MaxFaults: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Verdict, report.Faults)
	// Output: Mismatch [(1, 0): found 5, expected 1]
}

func ExampleRepair() {
	a, c := matmend.RowMajor(2, 2, []float64{0.5, 1, 1.5, 2}), []float64{1.75, 2.5, -3.75, 5.5}
	report, err := matmend.Repair(matmend.Product{A: a, B: a, C: matmend.RowMajor(2, 2, c)}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Verdict, c)
	// Output: Repaired [1.75 2.5 3.75 5.5]
}

// Three products of one row each, which share B.
func ExampleBatch() {
	a, c := []int32{1, 0, 0, 1, 1, 1}, []int32{5, 6, 7, 8, 12, 0}
	report, err := matmend.Repair(matmend.Product{
		A: matmend.Batch(matmend.RowMajor(1, 2, a), 3, 2),
		B: matmend.RowMajor(2, 2, []int32{5, 6, 7, 8}),
		C: matmend.Batch(matmend.RowMajor(1, 2, c), 3, 2),
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Faults, c)
	// Output: [(0, 1) of product 2: found 0, expected 14] [5 6 7 8 12 14]
}

func ExampleDiagnose() {
	a, b := matmend.RowMajor(4, 1, []int32{1, 2, 3, 4}), matmend.RowMajor(1, 3, []int32{1, 3, 5})
	c := matmend.RowMajor(4, 3, []int32{1, 3, 5, 0, 0, 0, 3, 9, 15, 4, 12, 20})
	d, err := matmend.Diagnose(matmend.Product{A: a, B: b, C: c}, nil)
	if err != nil {
		log.Fatal(err)
	}
	// Printing d itself gives a sentence and a map.
	fmt.Println(d.Pattern, d.FirstRow, d.Values)
	// Output: Rows 1 Zero
}

// The paths of two steps in the graph 0 → 1 → 2.
func ExampleMultiply() {
	g := matmend.Sparse[uint8, int]{
		Rows: 3, Cols: 3, Starts: []int{0, 1, 2, 2}, Indices: []int{1, 2}, Data: []uint8{1, 1},
	}
	paths, err := matmend.Multiply[uint8, int](matmend.Product{A: g, B: g, Ring: matmend.Boolean}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", paths)
	// Output: {Rows:3 Cols:3 Starts:[0 1 1 1] Indices:[2] Data:[1]}
}

func ExampleRepairInverse() {
	a, x := matmend.RowMajor(2, 2, []int{1, 2, 3, 4}), matmend.RowMajor(2, 2, []int{5, 1, 5, 0})
	report, err := matmend.RepairInverse(a, x, 7, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Verdict, x.Data)
	// Output: Repaired [5 1 5 3]
}

func ExamplePrepare() {
	input, weights, output := []int8{1, 2}, []int8{5, 6, 7, 8}, []int32{19, 22}
	p := matmend.Product{
		A: matmend.RowMajor(1, 2, input), B: matmend.RowMajor(2, 2, weights), C: matmend.RowMajor(1, 2, output),
	}
	var err error
	if p.Prepared, err = matmend.Prepare(p, nil); err != nil {
		log.Fatal(err)
	}

	weights[0], output[0] = 4, 18 // a weight rots, and the output follows it
	_, err = matmend.Verify(p, nil)
	fmt.Println(errors.Is(err, matmend.ErrChanged))
	// Output: true
}

func ExampleBeginUpdate() {
	a, c := matmend.RowMajor(2, 2, []int{1, 2, 3, 4}), []int{100, 200, 300, 400}
	update, err := matmend.BeginUpdate(matmend.Product{A: a, B: a, C: matmend.RowMajor(2, 2, c)}, 1, nil)
	if err != nil {
		log.Fatal(err)
	}

	copy(c, []int{107, 210, 0, 422}) // C += A·A, with a fault
	report, err := update.End()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Verdict, c)
	// Output: Repaired [107 210 315 422]
}

func ExampleError() {
	a := matmend.RowMajor(2, 2, []float32{1, 2, 3})
	_, err := matmend.Verify(matmend.Product{A: a, B: a, C: a}, nil)
	fmt.Println(errors.Is(err, matmend.ErrShape))

	var e *matmend.Error
	if errors.As(err, &e) {
		fmt.Println(e.Detail)
	}
	// Output:
	// true
	// A.Data has 3 elements, too few for 2 x 2 with stride 2
}
