package matmend

// #include <matmend.h>
//
// void matmendGoParallelFor(void *pool, size_t count, matmend_task task, void *work);
//
// static inline void run_task(matmend_task task, void *work, size_t index) { task(work, index); }
import "C"

import (
	"sync"
	"unsafe"
)

func (c *call) setThreads(threads int) {
	if threads > 1 {
		c.options.parallel_for, c.options.threads = C.matmend_parallel_for(C.matmendGoParallelFor), C.size_t(threads)
	}
}

// The library asks for no more tasks than Options.Threads, so each gets a goroutine; the first, the caller's.
//
//export matmendGoParallelFor
func matmendGoParallelFor(_ unsafe.Pointer, count C.size_t, task C.matmend_task, work unsafe.Pointer) {
	var others sync.WaitGroup
	for index := C.size_t(1); index < count; index++ {
		others.Add(1)
		go func() {
			defer others.Done()
			C.run_task(task, work, index)
		}()
	}
	if count > 0 {
		C.run_task(task, work, 0)
	}
	others.Wait()
}
