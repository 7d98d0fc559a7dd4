package matmend

// #include <matmend.h>
import "C"

import "unsafe"

// RepairInverse makes x the inverse of a modulo a prime, in place, and reports the entries that it changed. With faults
// in r rows or columns it takes time about n² + r³.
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
