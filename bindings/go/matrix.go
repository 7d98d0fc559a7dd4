package matmend

// #include <matmend.h>
import "C"

import (
	"math"
	"math/bits"
	"unsafe"
)

// A Matrix is a view of the caller's memory: a [Dense], a [Sparse], or what [Transpose], [Conjugate] or [Bias] returns.
type Matrix interface {
	// describe checks the slices against the shape, and pins them for the length of the call.
	describe(c *call, as operand) view
}

// A view is a matrix as C describes it. Its addresses stay apart until store, for the reason given at call.product.
type view struct {
	layout                C.matmend_matrix
	data, starts, indices unsafe.Pointer
}

func (v view) store(m *C.matmend_matrix) {
	*m = v.layout
	m.data, m.starts, m.indices = v.data, v.starts, v.indices
}

// stored returns how many entries a matrix has, up to a bound that no sum of a few overflows.
func stored(m *C.matmend_matrix) uint64 {
	if m.starts != nil {
		return uint64(m.entries)
	}
	return min(uint64(m.rows)*uint64(m.cols), math.MaxUint32)
}

// An operand is the part that a matrix has in a call.
type operand struct {
	name   string
	unread bool // only the type and the shape count
}

// Dense is a matrix stored by rows: entry (i, j) is Data[i*Stride+j]. For one stored by columns, use [Transpose].
//
// Its fields are those of gonum's blas64.General, so Dense[float64](m.RawMatrix()) is a view of a mat.Dense.
type Dense[T Element] struct {
	Rows, Cols int
	Data       []T
	Stride     int // at least Cols; 0 stands for Cols
}

// RowMajor returns the matrix whose rows follow each other in data.
func RowMajor[T Element](rows, cols int, data []T) Dense[T] {
	return Dense[T]{Rows: rows, Cols: cols, Data: data, Stride: cols}
}

func (m Dense[T]) describe(c *call, as operand) view {
	if m.Stride == 0 {
		m.Stride = m.Cols
	}
	switch {
	case m.Rows < 0 || m.Cols < 0:
		c.fail(ErrShape, "%s is %d x %d", as.name, m.Rows, m.Cols)
		return view{}
	case m.Stride < m.Cols:
		c.fail(ErrShape, "%s.Stride is %d, less than its %d columns", as.name, m.Stride, m.Cols)
		return view{}
	case as.unread:
		m.Data = nil
	case !m.fits():
		c.fail(ErrShape, "%s.Data has %d elements, too few for %d x %d with stride %d",
			as.name, len(m.Data), m.Rows, m.Cols, m.Stride)
		return view{}
	}
	layout := C.matmend_row_major(typeOf[T](), nil, C.size_t(m.Rows), C.size_t(m.Cols), C.size_t(m.Stride))
	return view{layout: layout, data: pin(c, m.Data)}
}

// fits reports whether Data holds the last entry. No size is negative.
func (m Dense[T]) fits() bool {
	if m.Rows == 0 || m.Cols == 0 {
		return true
	}
	overflow, lastRow := bits.Mul(uint(m.Rows-1), uint(m.Stride))
	return overflow == 0 && m.Cols <= len(m.Data) && lastRow <= uint(len(m.Data)-m.Cols)
}

// Sparse is a matrix of compressed sparse rows: row i holds Data[e] in column Indices[e], for each e from Starts[i] up
// to Starts[i+1]. For compressed columns, use [Transpose].
//
// A row may be in any order and hold zeros. Entries in one place are separate terms. Each call checks the indices.
type Sparse[T Element, I Index] struct {
	Rows, Cols int
	Starts     []I // Rows+1 of them
	Indices    []I // as many as Data
	Data       []T
}

func (m Sparse[T, I]) describe(c *call, as operand) view {
	switch {
	case m.Rows < 0 || m.Cols < 0:
		c.fail(ErrShape, "%s is %d x %d", as.name, m.Rows, m.Cols)
		return view{}
	case len(m.Starts)-1 != m.Rows:
		c.fail(ErrShape, "%s.Starts has %d elements, not one more than its %d rows", as.name, len(m.Starts), m.Rows)
		return view{}
	case len(m.Indices) != len(m.Data):
		c.fail(ErrShape, "%s.Indices has %d elements, and its Data %d", as.name, len(m.Indices), len(m.Data))
		return view{}
	}
	layout := C.matmend_csr(typeOf[T](), nil, C.size_t(m.Rows), C.size_t(m.Cols), C.size_t(len(m.Data)),
		typeOf[I](), nil, nil, 0)
	return view{layout: layout, data: pin(c, m.Data), starts: pin(c, m.Starts), indices: pin(c, m.Indices)}
}

// Transpose returns a view of the same memory with rows and columns exchanged.
func Transpose(m Matrix) Matrix { return transposed{m} }

type transposed struct{ of Matrix }

func (m transposed) describe(c *call, as operand) view {
	v := c.matrix(m.of, as)
	v.layout = C.matmend_transposed(v.layout)
	return v
}

// Conjugate returns a view of the same memory in which each complex entry is its conjugate.
func Conjugate(m Matrix) Matrix { return conjugated{m} }

type conjugated struct{ of Matrix }

func (m conjugated) describe(c *call, as operand) view {
	v := c.matrix(m.of, as)
	v.layout = C.matmend_conjugated(v.layout)
	return v
}

// Bias returns the matrix that has the same row so many times: as a product's D, a bias vector.
func Bias[T Element](rows int, row []T) Matrix { return bias[T]{rows, row} }

type bias[T Element] struct {
	rows int
	row  []T
}

func (m bias[T]) describe(c *call, as operand) view {
	if m.rows < 0 {
		c.fail(ErrShape, "%s is %d x %d", as.name, m.rows, len(m.row))
		return view{}
	}
	layout := C.matmend_strided(typeOf[T](), nil, C.size_t(m.rows), C.size_t(len(m.row)), 0, 1)
	return view{layout: layout, data: pin(c, m.row)}
}

// matrix describes an operand that must be there.
func (c *call) matrix(m Matrix, as operand) view {
	if m == nil {
		c.fail(ErrArgument, "%s is nil", as.name)
		return view{}
	}
	return m.describe(c, as)
}
