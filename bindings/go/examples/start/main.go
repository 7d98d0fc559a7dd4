// Start mends a wrong entry of a small product.
package main

import (
	"fmt"
	"log"

	"matmend"
)

func main() {
	a, b := []int8{1, 2, 3, 4}, []int8{5, 6, 7, 8}
	c := []int32{19, 22, 43, 51} // the last entry should be 50

	report, err := matmend.Repair(matmend.Product{
		A: matmend.RowMajor(2, 2, a),
		B: matmend.RowMajor(2, 2, b),
		C: matmend.RowMajor(2, 2, c),
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	if report.Verdict != matmend.Repaired || c[3] != 50 {
		log.Fatalf("not mended: %v, %v", report.Verdict, c)
	}
	fmt.Println(report.Verdict, report.Faults, c)
}
