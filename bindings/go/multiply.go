package matmend

// #include <matmend.h>
import "C"

import (
	"math"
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

	// Room for a few times the operands' entries keeps the memory in proportion to theirs.
	guess := 4 * (stored(&c.product.a) + stored(&c.product.b) + stored(&c.product.d))
	out := written[T, I](c, min(guess, uint64(rows)*uint64(cols), math.MaxInt32),
		func(arena unsafe.Pointer, size C.size_t, buffer *C.matmend_csr_buffer) C.matmend_status {
			return C.matmend_multiply(&c.product, &c.options, arena, size, buffer, &c.report)
		})
	if c.err != nil {
		return Sparse[T, I]{}, c.err
	}
	return out, nil
}
