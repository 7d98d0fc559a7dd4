package matmend

// #include <matmend.h>
import "C"

// Batch returns count matrices with the shape of first: entry (i, j) of matrix p is
// first.Data[p*stride+i*first.Stride+j]. They may follow each other, or interleave as the heads of attention do.
//
// With a batch as its C, a [Product] is that many products, for [Verify], [Locate], [Repair] and [Diagnose]. A, B and D
// are each a batch of as many, or one matrix that all the products share.
func Batch[T Element](first Dense[T], count, stride int) Matrix {
	return batch[T]{first, count, stride}
}

type batch[T Element] struct {
	first         Dense[T]
	count, stride int
}

func (m batch[T]) describe(c *call, as operand, out *C.matmend_matrix) int {
	if m.count < 0 || m.stride < 0 {
		c.fail(ErrShape, "%s is a batch of %d with stride %d", as.name, m.count, m.stride)
		return 1
	}
	as.unread = as.unread || m.count == 0
	m.first.describe(c, as, out)
	if c.err != nil || as.unread || out.rows == 0 || out.cols == 0 {
		return m.count
	}
	// The first matrix fits its slice, so this does not overflow.
	extent := (m.first.Rows-1)*int(out.row_stride) + m.first.Cols
	if !holds(len(m.first.Data), m.count, m.stride, extent) {
		c.fail(ErrShape, "%s.Data has %d elements, too few for a batch of %d with stride %d",
			as.name, len(m.first.Data), m.count, m.stride)
	} else if m.count > 1 {
		out.batch_stride = C.ptrdiff_t(m.stride)
	}
	return m.count
}

// BatchBias returns a batch in which matrix p has row p of vectors so many times: as a D, a bias for each product.
func BatchBias[T Element](rows int, vectors Dense[T]) Matrix { return batchBias[T]{rows, vectors} }

type batchBias[T Element] struct {
	rows    int
	vectors Dense[T]
}

func (m batchBias[T]) describe(c *call, as operand, out *C.matmend_matrix) int {
	if m.rows < 0 {
		c.fail(ErrShape, "%s is %d x %d", as.name, m.rows, m.vectors.Cols)
		return 1
	}
	m.vectors.describe(c, as, out)
	if m.vectors.Rows > 1 {
		out.batch_stride = out.row_stride
	}
	out.rows, out.row_stride = C.size_t(m.rows), 0
	return m.vectors.Rows
}

// members is how many matrices each operand has.
type members struct{ a, b, c, d int }

// setBatch makes the product a batch of as many as C has.
func (c *call) setBatch(of members) {
	for i, count := range [...]int{of.a, of.b, of.d} {
		if count != 1 && count != of.c {
			c.fail(ErrShape, "%c is a batch of %d, and C of %d", "ABD"[i], count, of.c)
		}
	}
	p := &c.product
	// A library from before batches takes only a 0 there.
	if of.c > 1 {
		p.batch = C.size_t(of.c)
	}
	// The library takes a batch of 0 for one of 1, so an empty batch becomes an empty product.
	if of.c == 0 {
		for _, m := range [...]*C.matmend_matrix{&p.a, &p.b, &p.c, &p.d} {
			*m = C.matmend_matrix{_type: m._type}
		}
		p.prepared, p.prepared_bytes = nil, 0
	}
}

// single refuses an operand that is a batch.
func (c *call) single(count int, name string) {
	if count != 1 {
		c.fail(ErrUnsupported, "%s is a batch, which this call does not take", name)
	}
}
