package matmend

// #include <matmend.h>
import "C"

import (
	"math"
	"math/bits"
)

// A Matrix is a view of the caller's memory: a [Dense], a [Sparse], or what [Transpose], [Conjugate], [Bias], [Batch]
// or [BatchBias] returns.
type Matrix interface {
	// describe checks the slices against the shape, pins them for the length of the call, and fills out, which is
	// zeroed. It returns how many matrices the view has.
	//
	// It does without the constructors of matmend.h, since a few calls into C cost as much as a small check.
	describe(c *call, as operand, out *C.matmend_matrix) int
}

// setStrided describes the matrix whose entry (i, j) is data[i*stride+j].
func setStrided[T Element](c *call, out *C.matmend_matrix, rows, cols, stride int, data []T) {
	out._type, out.data = typeOf[T](), pin(c, data)
	out.rows, out.cols, out.row_stride, out.col_stride = C.size_t(rows), C.size_t(cols), C.ptrdiff_t(stride), 1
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

func (m Dense[T]) describe(c *call, as operand, out *C.matmend_matrix) int {
	if m.Stride == 0 {
		m.Stride = m.Cols
	}
	switch {
	case m.Rows < 0 || m.Cols < 0:
		c.fail(ErrShape, "%s is %d x %d", as.name, m.Rows, m.Cols)
		return 1
	case m.Stride < m.Cols:
		c.fail(ErrShape, "%s.Stride is %d, less than its %d columns", as.name, m.Stride, m.Cols)
		return 1
	case as.unread:
		m.Data = nil
	case !m.fits():
		c.fail(ErrShape, "%s.Data has %d elements, too few for %d x %d with stride %d",
			as.name, len(m.Data), m.Rows, m.Cols, m.Stride)
		return 1
	}
	setStrided(c, out, m.Rows, m.Cols, m.Stride, m.Data)
	return 1
}

// fits reports whether Data holds the last entry. No size is negative.
func (m Dense[T]) fits() bool {
	return m.Rows == 0 || m.Cols == 0 || holds(len(m.Data), m.Rows, m.Stride, m.Cols)
}

// holds reports whether so many elements hold count runs of a length, a stride apart. The count is at least 1, and
// nothing is negative.
func holds(elements, count, stride, length int) bool {
	overflow, last := bits.Mul(uint(count-1), uint(stride))
	return overflow == 0 && length <= elements && last <= uint(elements-length)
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

func (m Sparse[T, I]) describe(c *call, as operand, out *C.matmend_matrix) int {
	switch {
	case m.Rows < 0 || m.Cols < 0:
		c.fail(ErrShape, "%s is %d x %d", as.name, m.Rows, m.Cols)
		return 1
	case len(m.Starts)-1 != m.Rows:
		c.fail(ErrShape, "%s.Starts has %d elements, not one more than its %d rows", as.name, len(m.Starts), m.Rows)
		return 1
	case len(m.Indices) != len(m.Data):
		c.fail(ErrShape, "%s.Indices has %d elements, and its Data %d", as.name, len(m.Indices), len(m.Data))
		return 1
	}
	out._type, out.index_type, out.form = typeOf[T](), typeOf[I](), C.MATMEND_FORM_CSR
	out.rows, out.cols, out.entries = C.size_t(m.Rows), C.size_t(m.Cols), C.size_t(len(m.Data))
	out.data, out.starts, out.indices = pin(c, m.Data), pin(c, m.Starts), pin(c, m.Indices)
	return 1
}

// Transpose returns a view of the same memory with rows and columns exchanged; of a batch, in each matrix.
func Transpose(m Matrix) Matrix { return transposed{m} }

type transposed struct{ of Matrix }

func (m transposed) describe(c *call, as operand, out *C.matmend_matrix) int {
	members := c.matrix(m.of, as, out)
	out.rows, out.cols, out.row_stride, out.col_stride = out.cols, out.rows, out.col_stride, out.row_stride
	switch out.form {
	case C.MATMEND_FORM_CSR:
		out.form = C.MATMEND_FORM_CSC
	case C.MATMEND_FORM_CSC:
		out.form = C.MATMEND_FORM_CSR
	}
	return members
}

// Conjugate returns a view of the same memory in which each complex entry is its conjugate.
func Conjugate(m Matrix) Matrix { return conjugated{m} }

type conjugated struct{ of Matrix }

func (m conjugated) describe(c *call, as operand, out *C.matmend_matrix) int {
	members := c.matrix(m.of, as, out)
	out.conjugated ^= 1
	return members
}

// Bias returns the matrix that has the same row so many times: as a product's D, a bias vector.
func Bias[T Element](rows int, row []T) Matrix { return bias[T]{rows, row} }

type bias[T Element] struct {
	rows int
	row  []T
}

func (m bias[T]) describe(c *call, as operand, out *C.matmend_matrix) int {
	if m.rows < 0 {
		c.fail(ErrShape, "%s is %d x %d", as.name, m.rows, len(m.row))
		return 1
	}
	setStrided(c, out, m.rows, len(m.row), 0, m.row)
	return 1
}

// matrix describes an operand that must be there.
func (c *call) matrix(m Matrix, as operand, out *C.matmend_matrix) int {
	if m == nil {
		c.fail(ErrArgument, "%s is nil", as.name)
		return 1
	}
	return m.describe(c, as, out)
}
