package matmend

// #include <matmend.h>
import "C"

import (
	"math"
	"unsafe"
)

// RepairCopy is [Repair] for a sparse p.C whose pattern may be wrong too. It leaves that alone, and returns the mended
// matrix as sparse rows with sorted columns. T is C's type.
//
// What C stores for a right entry is copied bit for bit, zeros and duplicates too. A wrong entry is stored once, or not
// at all if it should be 0. A C that lacks more than about a sixteenth of its entries is searched twice.
func RepairCopy[T Element, I Index](p Product, opts *Options) (Sparse[T, I], Report, error) {
	c := begin("RepairCopy", opts)
	defer c.end()
	c.setProduct(&p, readsAll)
	entries := uint64(c.product.c.entries)
	out := written[T, I](c, min(entries+entries/16+256, math.MaxInt32),
		func(arena unsafe.Pointer, size C.size_t, buffer *C.matmend_csr_buffer) C.matmend_status {
			// Each fault is an entry of C or of the result.
			c.faults = resize(c.faults, int(min(entries+uint64(buffer.capacity), uint64(c.listLimit))))
			faults, room := unsafe.SliceData(c.faults), C.size_t(len(c.faults))
			return C.matmend_repair_copy(&c.product, &c.options, arena, size, buffer, faults, room, &c.report)
		})
	report, err := c.result()
	if err != nil {
		return Sparse[T, I]{}, report, err
	}
	return out, report, nil
}
