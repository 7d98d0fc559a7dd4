// Sweep runs the sweep of benches/sweep through this package. `make bench-go` builds it against that driver.
package main

/*
#cgo pkg-config: matmend
#cgo CFLAGS: -I${SRCDIR}/../../../../benches/sweep
#include <sweep.h>

matmend_status runInGo(matmend_product *, matmend_kernel, sweep_call, size_t, double *);
*/
import "C"

import (
	"errors"
	"os"
	"time"
	"unsafe"

	"matmend"
)

func typed[T matmend.Element](m *C.matmend_matrix) matmend.Matrix {
	rows, cols, rowStride, colStride := int(m.rows), int(m.cols), int(m.row_stride), int(m.col_stride)
	data := unsafe.Slice((*T)(m.data), (rows-1)*rowStride+(cols-1)*colStride+1)
	switch m.form {
	case C.MATMEND_FORM_ROW_MAJOR:
		return matmend.Dense[T]{Rows: rows, Cols: cols, Data: data, Stride: rowStride}
	case C.MATMEND_FORM_COL_MAJOR:
		return matmend.Transpose(matmend.Dense[T]{Rows: cols, Cols: rows, Data: data, Stride: colStride})
	}
	return matmend.Bias(rows, data)
}

// views has a constructor for each matmend_type.
var views = []func(*C.matmend_matrix) matmend.Matrix{
	func(*C.matmend_matrix) matmend.Matrix { return nil },
	typed[int8], typed[uint8], typed[int16], typed[uint16], typed[int32], typed[uint32], typed[int64], typed[uint64],
	typed[matmend.Float16], typed[matmend.BFloat16], typed[float32], typed[float64], typed[complex64], typed[complex128],
}

func zeroPoints(m *C.matmend_matrix) []int32 {
	if m.zero_points != nil {
		return unsafe.Slice((*int32)(m.zero_points), m.cols)
	}
	return []int32{int32(m.zero_point)}
}

func scalar(s C.matmend_scalar) matmend.Scalar {
	switch s.kind {
	case C.MATMEND_SCALAR_INTEGER:
		return int64(s.integer)
	case C.MATMEND_SCALAR_REAL:
		return float64(s.real)
	}
	return nil
}

func product(p *C.matmend_product) matmend.Product {
	return matmend.Product{
		A: views[p.a._type](&p.a), B: views[p.b._type](&p.b), C: views[p.c._type](&p.c), D: views[p.d._type](&p.d),
		Alpha: scalar(p.alpha), Beta: scalar(p.beta), AZeroPoints: zeroPoints(&p.a), BZeroPoints: zeroPoints(&p.b),
		Ring: matmend.Ring(p.ring), Modulus: uint64(p.modulus),
		Prepared: unsafe.Slice((*byte)(p.prepared), p.prepared_bytes),
	}
}

func diagnose(p matmend.Product, opts *matmend.Options) (matmend.Report, error) {
	d, err := matmend.Diagnose(p, opts)
	return d.Report, err
}

func update(p matmend.Product, opts *matmend.Options) (matmend.Report, error) {
	u, err := matmend.BeginUpdate(p, 0, opts)
	if err != nil {
		return matmend.Report{}, err
	}
	r, err := u.End()
	return r.Report, err
}

var calls = [C.SWEEP_CALLS]func(matmend.Product, *matmend.Options) (matmend.Report, error){
	C.SWEEP_VERIFY: matmend.Verify, C.SWEEP_LOCATE: matmend.Locate, C.SWEEP_REPAIR: matmend.Repair,
	C.SWEEP_DIAGNOSE: diagnose, C.SWEEP_PREPARED: matmend.Verify, C.SWEEP_UPDATE: update,
}

//export runInGo
func runInGo(
	raw *C.matmend_product, kernel C.matmend_kernel, call C.sweep_call, times C.size_t, seconds *C.double,
) C.matmend_status {
	if calls[call] == nil {
		return C.MATMEND_ERR_UNSUPPORTED
	}
	p, opts := product(raw), &matmend.Options{Kernel: matmend.Kernel(kernel)}
	var report matmend.Report
	var err error
	start := time.Now()
	for range times {
		report, err = calls[call](p, opts)
	}
	*seconds = C.double(time.Since(start).Seconds())
	if failure := (*matmend.Error)(nil); errors.As(err, &failure) {
		return C.matmend_status(failure.Kind)
	}
	return C.matmend_status(report.Verdict - matmend.Right)
}

func main() {
	var argv []*C.char
	for _, argument := range os.Args {
		argv = append(argv, C.CString(argument))
	}
	os.Exit(int(C.sweep_main(C.int(len(argv)), &argv[0], C.CString("Go"), (*C.sweep_runner)(C.runInGo))))
}
