package matmend

// #include <matmend.h>
import "C"

import (
	"slices"
	"unsafe"
)

// An Update guards a computation that makes C into Alpha·A·B + Beta·C in place. It holds a sketch of the old C,
// not a copy. For integers its size grows with m + n, and for floats it may be up to an eighth of C.
type Update struct {
	product Product
	options Options
	sketch  []byte
}

// To copy a sketch of up to so many bytes costs less than to ask for its size, which plans the update again.
const smallSketch = 32 << 10

// The end of an update takes the seed of its beginning from the sketch.
var unusedSeed [32]byte

// An UpdateReport is what [Update.End] found. With the verdict [Mismatch] it lists no faults, and Count is the fewest
// entries that can be wrong.
type UpdateReport struct {
	Report
	WrongRows, WrongCols []int // in order
}

// BeginUpdate sketches p.C before it is overwritten. The product is dense and has no D.
//
// With integers, [Update.End] can mend any damage that lies in at most mends rows, or as many columns. Floats are never
// mended.
func BeginUpdate(p Product, mends int, opts *Options) (*Update, error) {
	c := begin("BeginUpdate", opts)
	defer c.end()
	c.setProduct(&p, readsAll)
	u, lines := &Update{product: p}, C.size_t(c.count(mends, "mends"))
	if opts != nil {
		u.options = *opts
	}
	u.options.Seed = &unusedSeed
	write := func(sketch []byte) {
		c.run(func(arena unsafe.Pointer, size C.size_t) C.matmend_status {
			return C.matmend_begin_update(&c.product, &c.options, lines, arena, size,
				address(sketch), C.size_t(len(sketch)), &c.report)
		})
	}
	c.spare = resize(c.spare, smallSketch)
	if write(c.spare); c.status == C.MATMEND_ERR_CAPACITY {
		c.err, u.sketch = nil, make([]byte, c.report.count)
		write(u.sketch)
	} else if c.err == nil {
		u.sketch = slices.Clone(c.spare[:c.report.count])
	}
	if c.err != nil {
		return nil, c.err
	}
	return u, nil
}

// End checks the new C. If every wrong entry can be known it mends them, as [Repair] does; if not, it gives the verdict
// [Mismatch] and writes nothing. It may be called again, as after computing the wrong rows anew.
func (u *Update) End() (UpdateReport, error) {
	c := begin("Update.End", &u.options)
	defer c.end()
	c.setProduct(&u.product, readsAll)
	c.run(func(arena unsafe.Pointer, size C.size_t) C.matmend_status {
		c.spare = resize(c.spare, int(c.product.c.rows+c.product.c.cols))
		clear(c.spare)
		faults, capacity := c.list(&c.product.c)
		return C.matmend_end_update(&c.product, &c.options, arena, size, address(u.sketch), C.size_t(len(u.sketch)),
			(*C.uint8_t)(address(c.spare)), faults, capacity, &c.report)
	})
	report, err := c.result()
	r, rows := UpdateReport{Report: report}, int(c.product.c.rows)
	if r.Verdict == Right {
		return r, err
	}
	for i, flag := range c.spare {
		switch {
		case flag == 0:
		case i < rows:
			r.WrongRows = append(r.WrongRows, i)
		default:
			r.WrongCols = append(r.WrongCols, i-rows)
		}
	}
	return r, err
}
