package matmend

// #include <matmend.h>
import "C"

import (
	"math"
	"slices"
	"unsafe"
)

// Multiply computes Alpha·A·B + Beta·D of integers, in any ring, as sparse rows with sorted columns and no zeros.
// The operands may be dense or sparse. p.C is not used, and T stands for its type.
//
// It gives [ErrRange] if a value does not fit T, or an index I. A result with many more entries than the operands is
// computed twice, first to learn its size.
func Multiply[T Integer, I Index](p Product, opts *Options) (Sparse[T, I], error) {
	c := begin("Multiply", opts)
	defer c.end()
	c.setProduct(&p, readsNoC)
	rows, cols := c.product.a.rows, c.product.b.cols
	out := Sparse[T, I]{Rows: int(rows), Cols: int(cols)}
	buffer := C.matmend_csr_buffer{value_type: typeOf[T](), index_type: typeOf[I]()}

	// Room for a few times the operands' entries keeps the memory in proportion to theirs.
	guess := 4 * (stored(&c.product.a) + stored(&c.product.b) + stored(&c.product.d))
	buffer.capacity = C.size_t(min(guess, uint64(rows)*uint64(cols), math.MaxInt32))
	for {
		c.run(func(arena unsafe.Pointer, size C.size_t) C.matmend_status {
			// The library refuses more rows before it looks at the buffer.
			if rows <= math.MaxUint32 {
				out.Starts = resize(out.Starts, out.Rows+1)
			}
			out.Indices, out.Data = resize(out.Indices, int(buffer.capacity)), resize(out.Data, int(buffer.capacity))
			buffer.row_starts, buffer.columns, buffer.values = pin(c, out.Starts), pin(c, out.Indices), pin(c, out.Data)
			return C.matmend_multiply(&c.product, &c.options, arena, size, &buffer, &c.report)
		})
		if c.status != C.MATMEND_ERR_CAPACITY || c.report.count <= C.uint64_t(buffer.capacity) {
			break
		}
		c.err, buffer.capacity = nil, C.size_t(c.report.count)
	}
	if c.err != nil {
		return Sparse[T, I]{}, c.err
	}
	out.Indices, out.Data = trim(out.Indices, int(c.report.count)), trim(out.Data, int(c.report.count))
	return out, nil
}

// trim returns the first n elements, as a copy if they would keep far more memory alive.
func trim[T any](s []T, n int) []T {
	if n < len(s)/2 {
		return slices.Clone(s[:n])
	}
	return s[:n]
}
