package matmend

// #cgo pkg-config: matmend
// #include <stdlib.h>
// #include <matmend.h>
import "C"

import (
	"fmt"
	"math"
	"runtime"
	"sync"
	"unsafe"
)

// Version returns the version of the C library, such as "0.1.0".
func Version() string { return C.GoString(C.matmend_version()) }

// The arguments of a call are in C's memory, where pinned addresses may be kept. In Go's, cgo would follow them on each
// call and search each whole allocation, and so panic at a matrix that is an array in a struct with pointers.
type arguments struct {
	product   C.matmend_product
	options   C.matmend_options
	report    C.matmend_report
	diagnosis C.matmend_diagnosis
}

// A call holds the arguments and the scratch memory of one call to the library. The first failure sticks, and from
// then on run does nothing: so no slice that failed its check is ever read.
type call struct {
	status    C.matmend_status
	op        string
	listLimit int
	err       *Error

	// These keep their memory from one call to the next.
	*arguments
	pinner runtime.Pinner
	arena  []byte
	faults []C.matmend_fault
	spare  []byte // an update's sketch, or its flags
}

func newCall() *call {
	memory := C.calloc(1, C.size_t(unsafe.Sizeof(arguments{})))
	if memory == nil {
		panic("matmend: out of memory")
	}
	c := &call{arguments: (*arguments)(memory)}
	runtime.AddCleanup(c, func(memory unsafe.Pointer) { C.free(memory) }, memory)
	return c
}

var calls = sync.Pool{New: func() any { return newCall() }}

// mostPooled is the bytes of the largest buffer that is kept. Without it, small calls would keep a huge one alive.
const mostPooled = 64 << 20

// begin returns a call, which must be ended.
func begin(op string, opts *Options) *call {
	c := calls.Get().(*call)
	c.op = op
	c.setOptions(opts)
	return c
}

// end lets go of the caller's memory. C's may not hold its addresses once they are no longer pinned.
func (c *call) end() {
	c.product, c.report = C.matmend_product{}, C.matmend_report{}
	c.pinner.Unpin()
	c.status, c.err, c.faults, c.spare = 0, nil, c.faults[:0], c.spare[:0]
	if cap(c.arena) <= mostPooled && cap(c.faults) <= mostPooled/C.sizeof_matmend_fault {
		calls.Put(c)
	}
}

func (c *call) fail(kind ErrorKind, format string, args ...any) {
	if c.err == nil {
		c.err = &Error{Op: c.op, Kind: kind, Detail: fmt.Sprintf(format, args...)}
	}
}

// count returns n, which must not be negative.
func (c *call) count(n int, name string) int {
	if n < 0 {
		c.fail(ErrArgument, "%s is %d", name, n)
		return 0
	}
	return n
}

// pin returns the address of a slice, which a C struct may hold until the call ends; or nil, if it is empty.
func pin[T any](c *call, s []T) unsafe.Pointer {
	if len(s) == 0 {
		return nil
	}
	c.pinner.Pin(&s[0])
	return unsafe.Pointer(&s[0])
}

// address returns that of a slice without pointers, as an argument of a C function, which cgo pins by itself.
func address(s []byte) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(s)) }

// resize returns n elements with any contents, in the memory of s if that has room.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// list returns room for the faults of a matrix in each product, up to the limit. That is enough for a dense one; a
// sparse one gets enough once the report has counted them.
func (c *call) list(of *C.matmend_matrix) (*C.matmend_fault, C.size_t) {
	products := min(max(uint64(c.product.batch), 1), math.MaxUint32)
	room := max(stored(of)*products, uint64(c.report.count), defaultListLimit)
	c.faults = resize(c.faults, int(min(room, uint64(c.listLimit))))
	return unsafe.SliceData(c.faults), C.size_t(len(c.faults))
}

// run calls the library with the arena that was kept, and with a larger one if that is refused. So a call whose arena
// fits is planned only once.
func (c *call) run(do func(arena unsafe.Pointer, size C.size_t) C.matmend_status) {
	if c.err != nil {
		return
	}
	for {
		size := C.size_t(len(c.arena))
		c.status = do(address(c.arena), size)
		if c.status != C.MATMEND_ERR_ARENA || c.report.arena_needed <= size {
			break
		}
		c.arena = make([]byte, c.report.arena_needed)
	}
	if c.status < 0 {
		c.fail(ErrorKind(c.status), "%s", C.GoString(c.report.detail))
	}
	if c.status == C.MATMEND_ERR_RANGE {
		entry := c.fault(&c.report.first)
		c.err.Entry = &entry
	}
}
