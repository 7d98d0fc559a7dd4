package matmend

import (
	"errors"
	"slices"
	"testing"
	"unsafe"
)

const (
	mockArena          = 1000
	statusArenaRefused = -4
)

// mock stands in for a library that wants mockArena bytes and then gives a status. It returns the sizes of the arenas
// that it was offered. A test cannot name C's types, so they are inferred.
func mock[Size ~uint32 | ~uint64, Status ~int32](
	c *call, run func(func(unsafe.Pointer, Size) Status), status Status,
) (offered []int) {
	run(func(_ unsafe.Pointer, size Size) Status {
		if offered = append(offered, int(size)); size < mockArena {
			c.report.arena_needed = mockArena
			return statusArenaRefused
		}
		return status
	})
	return offered
}

func TestAnArenaGrowsOnlyWhenRefused(t *testing.T) {
	c := newCall()
	c.setOptions(nil)
	first, second := mock(c, c.run, 0), mock(c, c.run, 0)
	if !slices.Equal(first, []int{0, mockArena}) || !slices.Equal(second, []int{mockArena}) || c.err != nil {
		t.Errorf("the arenas were %v and then %v, with the error %v", first, second, c.err)
	}
	if c.options.full_arena != 1 {
		t.Error("the library is not asked to refuse a slow arena")
	}
	c.end()
}

func TestAnInternalErrorGivesNoVerdict(t *testing.T) {
	c := newCall()
	mock(c, c.run, -11)
	if report, err := c.result(); !errors.Is(err, ErrInternal) || report.Verdict != NoVerdict {
		t.Errorf("the verdict is %v, and the error %v", report.Verdict, err)
	}
}

func TestTheLibraryGetsAPoolOnlyForSeveralThreads(t *testing.T) {
	c := newCall()
	for _, threads := range []int{3, 1, 0} {
		c.setOptions(&Options{Threads: threads})
		if hasPool := c.options.parallel_for != nil && int(c.options.threads) == threads; hasPool != (threads > 1) {
			t.Errorf("with %d threads, whether there is a pool is %v", threads, hasPool)
		}
	}
}
