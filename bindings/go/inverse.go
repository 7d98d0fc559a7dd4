package matmend

// #include <matmend.h>
import "C"

import "unsafe"

// RepairInverse makes x the inverse of a modulo a prime, in place, and reports the entries that it changed. With t
// faults in r rows or columns it takes time about t·n + r³, and a few reads of the stored entries.
//
// Either matrix may be sparse. A sparse x that has no place for a true value gets [ErrRange].
//
// No single entry of an inverse can be recomputed, so what it writes is as sure as the guarantee. After every error,
// [ErrSingular] too, x is unchanged.
func RepairInverse(a, x Matrix, prime uint64, opts *Options) (Report, error) {
	c := begin("RepairInverse", opts)
	defer c.end()
	viewA, viewX := &c.product.a, &c.product.b
	c.single(c.matrix(a, operand{name: "a"}, viewA), "a")
	c.single(c.matrix(x, operand{name: "x"}, viewX), "x")
	c.run(func(arena unsafe.Pointer, size C.size_t) C.matmend_status {
		faults, capacity := c.list(viewX)
		return C.matmend_repair_inverse(viewA, viewX, C.uint64_t(prime), &c.options, arena, size, faults, capacity,
			&c.report)
	})
	if c.err != nil {
		return Report{}, c.err
	}
	return c.result()
}
