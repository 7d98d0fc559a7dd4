package matmend

// #include <matmend.h>
import "C"

import "unsafe"

// Prepare draws probes and multiplies p.B by them. A product that has the result in [Product.Prepared] is checked
// without reading B unless C looks wrong, and gives [ErrChanged] if B then proves to have changed.
//
// p is a dense product like those to be checked, with any number of rows, or a batch that shares B. Only B's entries
// are read, so the Data of the other matrices may be nil. The bytes may be stored, and serve on every machine.
//
// The same probes then meet every C: a fault that escapes once escapes always, and whoever can read the bytes can craft
// one that does.
func Prepare(p Product, opts *Options) ([]byte, error) {
	c := begin("Prepare", opts)
	defer c.end()
	p.Prepared = nil
	c.setProduct(&p, readsOnlyB)
	var out []byte
	if c.err == nil {
		out = make([]byte, C.matmend_prepared_size(&c.product, &c.options))
	}
	c.run(func(arena unsafe.Pointer, size C.size_t) C.matmend_status {
		return C.matmend_prepare(&c.product, &c.options, arena, size, address(out), C.size_t(len(out)), &c.report)
	})
	if c.err != nil {
		return nil, c.err
	}
	return out[:c.report.count], nil
}
