// Overhead times Verify beside the bare C call, on the same memory, and fails if the package adds more than 5 %.
package main

/*
#cgo pkg-config: matmend
#include <string.h>
#include <time.h>
#include <matmend.h>

// The nanoseconds of one verify, or -1 if it does not pass. The clock is read in C, so that none of cgo's cost counts.
// With a null arena it gives the size of one instead.
static int64_t bare(matmend_type in, matmend_type out, size_t n, void *a, void *b, void *c, void *arena, size_t size) {
    matmend_product p = {
        .a = matmend_row_major(in, a, n, n, n),
        .b = matmend_row_major(in, b, n, n, n),
        .c = matmend_row_major(out, c, n, n, n),
    };
    if (!arena) return (int64_t)matmend_verify_arena_size(&p, NULL);
    // A new seed for each call, as the package has, so that both give the library the same work.
    static uint64_t calls;
    matmend_options options = {0};
    calls++;
    memcpy(options.seed, &calls, sizeof calls);
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    matmend_status status = matmend_verify(&p, &options, arena, size, NULL);
    clock_gettime(CLOCK_MONOTONIC, &end);
    return status == MATMEND_OK ? (int64_t)(end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec - start.tv_nsec : -1;
}
*/
import "C"

import (
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"time"
	"unsafe"

	"matmend"
)

const (
	n     = 1024
	pairs = 500
	limit = 0.05
)

type number interface {
	int8 | int32 | float32 | float64
}

// operands returns a right product. A's rows repeat, so that it takes a few rows' time to compute.
func operands[In, Out number]() (a, b []In, c []Out) {
	const period = 7
	a, b, c = make([]In, n*n), make([]In, n*n), make([]Out, n*n)
	for i := range a {
		a[i], b[i] = In((i/n%period+i%n)%11-5), In(i%13-6)
	}
	for i := range period * n {
		for l := range n {
			c[i] += Out(a[i/n*n+l]) * Out(b[l*n+i%n])
		}
	}
	for i := period * n; i < len(c); i++ {
		c[i] = c[i-period*n]
	}
	return a, b, c
}

// measure returns the share that the package adds. The calls are shuffled, so that both kinds meet the same noise.
func measure[In, Out number](in, out C.matmend_type) float64 {
	a, b, c := operands[In, Out]()
	bare := func(arena []byte) float64 {
		return float64(C.bare(in, out, n, unsafe.Pointer(&a[0]), unsafe.Pointer(&b[0]), unsafe.Pointer(&c[0]),
			unsafe.Pointer(unsafe.SliceData(arena)), C.size_t(len(arena))))
	}
	arena := make([]byte, int(bare(nil)))
	p := matmend.Product{A: matmend.RowMajor(n, n, a), B: matmend.RowMajor(n, n, b), C: matmend.RowMajor(n, n, c)}

	var inC, inGo []float64
	for _, turn := range rand.Perm(2 * pairs) {
		if turn < pairs {
			inC = append(inC, bare(arena))
			continue
		}
		start := time.Now()
		report, err := matmend.Verify(p, nil)
		inGo = append(inGo, float64(time.Since(start)))
		if err != nil || report.Verdict != matmend.Right {
			log.Fatalf("a right product did not pass in Go: %v, %v", report.Verdict, err)
		}
	}
	if slices.Min(inC) < 0 {
		log.Fatal("a right product did not pass in C")
	}
	added := decile(inGo)/decile(inC) - 1
	fmt.Printf("| %T | %.1f µs | %.1f µs | %+.1f %% |\n", a[0], decile(inC)/1e3, decile(inGo)/1e3, 100*added)
	return added
}

// decile returns the time that a tenth of the calls beat, and so one in which no other process had the core.
func decile(x []float64) float64 {
	slices.Sort(x)
	return x[len(x)/10]
}

func main() {
	fmt.Printf("| Verify at n = %d | C | Go | Added |\n|---|--:|--:|--:|\n", n)
	worst := max(
		measure[int8, int32](C.MATMEND_I8, C.MATMEND_I32),
		measure[float32, float32](C.MATMEND_F32, C.MATMEND_F32),
		measure[float64, float64](C.MATMEND_F64, C.MATMEND_F64),
	)
	if worst > limit {
		log.Fatalf("the package adds more than %v %%", 100*limit)
	}
}
