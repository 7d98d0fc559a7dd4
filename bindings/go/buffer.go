package matmend

// #include <matmend.h>
import "C"

import (
	"math"
	"slices"
	"unsafe"
)

// A writer is a function of the library that writes sparse rows.
type writer = func(arena unsafe.Pointer, size C.size_t, buffer *C.matmend_csr_buffer) C.matmend_status

// written returns the matrix that a call writes, with room for so many entries, or else for as many as it asks for. If
// the call fails, the matrix is of no use.
func written[T Element, I Index](c *call, capacity uint64, write writer) Sparse[T, I] {
	rows := c.product.a.rows
	out := Sparse[T, I]{Rows: int(rows), Cols: int(c.product.b.cols)}
	buffer := C.matmend_csr_buffer{value_type: typeOf[T](), index_type: typeOf[I](), capacity: C.size_t(capacity)}
	for {
		c.run(func(arena unsafe.Pointer, size C.size_t) C.matmend_status {
			// The library refuses more rows before it looks at the buffer.
			if rows <= math.MaxUint32 {
				out.Starts = resize(out.Starts, out.Rows+1)
			}
			out.Indices, out.Data = resize(out.Indices, int(buffer.capacity)), resize(out.Data, int(buffer.capacity))
			buffer.row_starts, buffer.columns, buffer.values = pin(c, out.Starts), pin(c, out.Indices), pin(c, out.Data)
			return write(arena, size, &buffer)
		})
		if c.status != C.MATMEND_ERR_CAPACITY || c.report.count <= C.uint64_t(buffer.capacity) {
			break
		}
		c.err, buffer.capacity = nil, C.size_t(c.report.count)
	}
	if c.err == nil {
		entries := int(out.Starts[out.Rows])
		out.Indices, out.Data = trim(out.Indices, entries), trim(out.Data, entries)
	}
	return out
}

// trim returns the first n elements, as a copy if they would keep far more memory alive.
func trim[T any](s []T, n int) []T {
	if n < len(s)/2 {
		return slices.Clone(s[:n])
	}
	return s[:n]
}
