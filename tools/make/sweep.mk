# The sweep of random shapes, in benches/sweep. It needs OpenBLAS. SWEEP holds its options, which SWEEP=--help lists.
#
# make bench-sweep  from C

SWEEP_SOURCES := $(filter-out %/main.c,$(wildcard benches/sweep/*.c))
SWEEP_OBJECTS := $(SWEEP_SOURCES:benches/%.c=build/%.o) build/read_limit.o
SWEEP_DRIVER := build/sweep/libsweep.so
# How a program beside the driver links it.
SWEEP_LINK := -Lbuild/sweep -lsweep -Wl,-rpath,'$$ORIGIN'

.PHONY: bench-sweep

build/read_limit.o: benches/read_limit.c benches/read_limit.h
	@mkdir -p $(@D)
	$(C99) -O2 -march=native -fPIC -c $< -o $@

build/sweep/%.o: benches/sweep/%.c $(wildcard benches/sweep/*.h) benches/evidence/random.h include/matmend.h
	@mkdir -p $(@D)
	$(C99) -fPIC -c $< -o $@

# It is not linked to matmend, which it opens by name, so that it can time any build.
$(SWEEP_DRIVER): $(SWEEP_OBJECTS)
	$(CC) -shared $^ -Wl,-Bsymbolic -ldl -lm -o $@

build/sweep/c: build/sweep/main.o $(SWEEP_DRIVER)
	$(CC) $< $(SWEEP_LINK) -o $@

bench-sweep: build/sweep/c build/libmatmend.so
	@$< $(SWEEP)
