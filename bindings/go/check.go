package matmend

// #include <matmend.h>
import "C"

import "unsafe"

// Verify tells whether p.C is right. With the verdict [Mismatch], the report lists one wrong entry.
func Verify(p Product, opts *Options) (Report, error) {
	c := begin("Verify", opts)
	defer c.end()
	c.setProduct(&p, readsBatch)
	c.run(func(arena unsafe.Pointer, size C.size_t) C.matmend_status {
		return C.matmend_verify(&c.product, &c.options, arena, size, &c.report)
	})
	return c.result()
}

// Locate finds every wrong entry of p.C, and leaves it alone.
func Locate(p Product, opts *Options) (Report, error) {
	c := begin("Locate", opts)
	defer c.end()
	c.setProduct(&p, readsBatch)
	locate := func(arena unsafe.Pointer, size C.size_t) C.matmend_status {
		faults, capacity := c.list(&c.product.c)
		return C.matmend_locate(&c.product, &c.options, arena, size, faults, capacity, &c.report)
	}
	c.run(locate)
	// A sparse C may have more faults than entries.
	if uint64(len(c.faults)) < min(uint64(c.report.count), uint64(c.listLimit)) {
		c.run(locate)
	}
	return c.result()
}

// Repair finds every wrong entry of p.C, and writes the true value in its place. Unless it returns [ErrInternal], it
// has written nothing else.
//
// Of a [Sparse] C it writes only Data. If a wrong entry is not stored, it mends the others and returns [ErrRange];
// [RepairCopy] mends them all.
func Repair(p Product, opts *Options) (Report, error) {
	c := begin("Repair", opts)
	defer c.end()
	c.setProduct(&p, readsBatch)
	c.run(func(arena unsafe.Pointer, size C.size_t) C.matmend_status {
		faults, capacity := c.list(&c.product.c)
		return C.matmend_repair(&c.product, &c.options, arena, size, faults, capacity, &c.report)
	})
	return c.result()
}
