# The evidence for docs/guarantees.md, and for how the calls grow.
#
# make evidence-misses  the table of miss rates, over 100,000 seeds; `make test-misses` takes 5000. RING=bf16 picks
# make test-large       operands of more than 2^31 and 2^32 entries; LARGE=all takes every case, in minutes
# make bench-scale      time and arena at ten times the usual size, in 10 GB; BENCH=Sparse picks by title
# make bench-growth     the named methods at n and 4n, in each layout; BENCH='ROCHE Band' picks the rows with both words

.PHONY: evidence-misses test-misses test-large bench-scale bench-growth

test: test-misses
test-all: test-large

build/misses: $(wildcard ffi-tests/misses/*)
build/large: ffi-tests/large.c
build/scale: benches/scale.c
build/misses build/large build/scale: ffi-tests/check.h include/matmend.h build/libmatmend.a
	$(C99) $(filter %.c,$^) build/libmatmend.a -lm -o $@

evidence-misses: build/misses
	@$< 100000 $(RING)

test-misses: build/misses
	$< 5000

test-large: build/large
	$< $(LARGE)

build/growth: benches/growth.c ffi-tests/check.h include/matmend.h build/libmatmend.so
	$(C99) $< -Lbuild -lmatmend -Wl,-rpath,'$$ORIGIN' -o $@

bench-growth: build/growth
	@$< $(BENCH)

bench-scale: build/scale
	@$< $(BENCH)
