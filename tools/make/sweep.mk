# The sweep of random shapes, in benches/sweep. It needs OpenBLAS. SWEEP holds its options; SWEEP=--help lists them.
#
# make bench-sweep  from C
# make bench-rust   from Rust, in turns with C; and so bench-cpp, bench-go and bench-julia
# make bench-shapes verify on a fixed list of small, thin and batched shapes; SHAPES=avx2 keeps to AVX2

SWEEP_SOURCES := $(filter-out %/main.c,$(wildcard benches/sweep/*.c))
SWEEP_OBJECTS := $(SWEEP_SOURCES:benches/%.c=build/%.o) build/read_limit.o
SWEEP_DRIVER := build/sweep/libsweep.so
# How a program beside the driver links it.
SWEEP_LINK := -Lbuild/sweep -lsweep -Wl,-rpath,'$$ORIGIN'

.PHONY: bench-shapes bench-sweep bench-rust bench-cpp bench-go bench-julia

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

build/sweep/rust: $(wildcard benches/sweep/rust/*) $(RUST_SOURCES) $(SWEEP_DRIVER)
	$(CARGO) build --package matmend-sweep --profile bench
	$(C99) benches/sweep/rust/main.c $(TARGET_DIR)/release/libmatmend_sweep.a $(SWEEP_LINK) -pthread -ldl -lm -o $@

build/sweep/cpp: benches/sweep/cpp.cpp $(CPP_INPUTS) $(SWEEP_DRIVER)
	$(CXX17) -O2 $< build/libmatmend.a $(SWEEP_LINK) -o $@

build/sweep/go: $(GO_PC) $(SWEEP_DRIVER)
	CGO_LDFLAGS='-L$(abspath $(@D)) -lsweep -Wl,-rpath,$(abspath $(@D))' $(GO) build -o '$(abspath $@)' ./internal/sweep

bench-sweep: build/sweep/c
bench-rust: build/sweep/rust
bench-cpp: build/sweep/cpp
bench-go: build/sweep/go
bench-sweep bench-rust bench-cpp bench-go: build/libmatmend.so
	@$(filter build/sweep/%,$^) $(SWEEP)

bench-julia: $(SWEEP_DRIVER) build/libmatmend.so
	@$(RUN_JULIA) bindings/julia/bench/sweep.jl $< $(SWEEP)

build/sweep/shapes: benches/shapes.c build/libmatmend.a $(SWEEP_DRIVER)
	$(C99) $< build/libmatmend.a $(SWEEP_LINK) -lm -o $@

bench-shapes: build/sweep/shapes
	@$< $(SHAPES)
