# make               the C libraries, in build/; `make guard` and `make mpi` build the BLAS guard and the MPI library
# make cli           the command, as build/matmend; `make python` builds the Python wheel
# make install       with PREFIX and DESTDIR; `make dist` writes the archives
# make cross         the C library for each of cortex-m0, cortex-m4, riscv32 and aarch64, which are also targets;
#                    FEATURES='prepared wide floats sparse deterministic' picks those of a microcontroller's,
#                    and FLOAT_ABI=soft or softfp how a Cortex-M4 passes floats
# make demo          multiply, plant damage, mend it; `make firmware-demo` does so on QEMU's Cortex-M4
# make test          the Rust and C tests; needs only Rust and a C compiler
#
# docs/development.md lists the other tests, the linters and the benchmarks.

CARGO ?= cargo
OBJCOPY ?= objcopy
READELF ?= readelf
CFLAGS ?= -O2
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror
C99 = $(CC) -std=c99 $(WARNINGS) $(CFLAGS) -Iinclude
SANITIZERS := -g -fsanitize=address,undefined -fno-sanitize-recover=all

TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)
CLIB := $(TARGET_DIR)/clib/libmatmend.a
RUST_HOST = $(shell $(or $(RUSTC),rustc) --print host-tuple)
RUST_SOURCES := Cargo.toml Cargo.lock build.rs $(shell find src -name '*.rs')
# A program that is built against one release works with every later one, so the number stays.
SONAME := libmatmend.so.0
TESTED_FEATURES := faer,header,nalgebra,ndarray,rayon,std
# Those that do not take minutes to build.
CRATE_FEATURES := header,ndarray,rayon,std
# The unit and integration tests. What follows picks among them.
RUST_TESTS = $(CARGO) test --profile suite --features rayon,std --lib
C_TESTS := $(patsubst ffi-tests/%.c,%,$(wildcard ffi-tests/test_*.c))
# These also run against a library without the default features, compiled with -DNARROW_ONLY.
NARROW_TESTS := $(filter test_narrow% test_prepared%,$(C_TESTS))
C_TEST_HEADERS := $(wildcard ffi-tests/*.h) include/matmend.h
SEAL = LD='$(LD)' READELF='$(READELF)' OBJCOPY='$(OBJCOPY)' AR='$(AR)' tools/scripts/seal.sh
EXAMPLES := build/demo
APPLICATIONS := $(patsubst examples-c/%.c,build/%,$(wildcard examples-c/applications/*.c))
BLAS ?= -lopenblas
# No SSE4.2; no AVX; AVX2 without AVX-512.
OLD_CPUS := qemu64 Nehalem Haswell

.PHONY: all examples demo test test-rust test-c test-no-panic test-all test-old-cpus test-blas lint bench
.PHONY: test-bindings test-crate test-hosted test-arrays test-upsets test-openmp test-narrow test-graphblas
.PHONY: bench-sparse bench-scipy header clean
.DELETE_ON_ERROR:

all: build/libmatmend.a build/libmatmend.so

include tools/make/cross.mk
include tools/make/test-cross.mk
include tools/make/test-toolchains.mk
include tools/make/firmware.mk
include tools/make/firmware-demo.mk
include tools/make/guard.mk
include tools/make/mpi.mk
include tools/make/cli.mk
include tools/make/install.mk
include tools/make/cpp.mk
include tools/make/go.mk
include tools/make/julia.mk
include tools/make/python.mk
include tools/make/sweep.mk
include tools/make/api.mk
include tools/make/fuzz.mk
include tools/make/memcheck.mk
include tools/make/peers.mk
include tools/make/sound.mk
include tools/make/evidence.mk
include tools/make/mutants.mk

$(CLIB): $(RUST_SOURCES)
	$(if $(findstring -apple-,$(RUST_HOST))$(findstring -windows-,$(RUST_HOST)),$(error $(UNSERVED)))
	$(CARGO) rustc --lib --profile clib --features standalone --crate-type staticlib
	@touch $@

UNSERVED = The C library is not built for $(RUST_HOST): it needs ELF and GNU binutils, as on Linux. \
    A Rust program can still depend on the crate

build/libmatmend.a: $(CLIB) tools/scripts/seal.sh
	@mkdir -p build
	$(SEAL) $< $@

build/narrow/libmatmend.a: $(RUST_SOURCES) tools/scripts/seal.sh
	$(CARGO) rustc --lib --profile clib --no-default-features --features standalone,prepared --crate-type staticlib \
	    --target-dir $(TARGET_DIR)/narrow
	@mkdir -p $(@D)
	$(SEAL) $(TARGET_DIR)/narrow/clib/libmatmend.a $@

build/libmatmend.so: build/libmatmend.a tools/scripts/link-shared.sh
	tools/scripts/link-shared.sh $< $@ $(SONAME) $(CC) $(LDFLAGS)
	ln -sf libmatmend.so build/$(SONAME)

examples: $(EXAMPLES) $(APPLICATIONS)

$(APPLICATIONS): examples-c/applications/common.h

build/%: examples-c/%.c include/matmend.h build/libmatmend.a
	@mkdir -p $(@D)
	$(C99) $< build/libmatmend.a -o $@

demo: build/demo
	@build/demo

# It is reached only if every part has passed.
test: all test-rust test-c test-no-panic
	@echo "Passed: $$(sed -n 's/^test result: ok\. \([0-9]*\) passed.*/\1/p' build/test-rust.log) Rust tests," \
	    "$(words $(C_TESTS)) C test programs, $(words $(EXAMPLES) $(APPLICATIONS)) examples, $(FUZZ_CASES) fuzz cases," \
	    "the miss rates, the pinned C API, and the proof that nothing panics."

test-rust: private SHELL := bash
test-rust:
	@mkdir -p build
	set -o pipefail; $(RUST_TESTS) | tee build/test-rust.log

# These link the crate as a user does, and multiply too little to be worth optimising it. The first has the programs in
# the documentation and the check of the C header, and the second the `Workspace` and other crates' matrices.
test-crate:
	$(CARGO) test --profile dev --features $(CRATE_FEATURES) --test header
	$(CARGO) test --profile dev --features $(CRATE_FEATURES) --doc

test-hosted:
	$(CARGO) test --profile dev --features $(TESTED_FEATURES) --test hosted

test-arrays:
	$(CARGO) test --profile dev --package matmend-arrays

# UPSETS=float picks by name.
test-upsets:
	$(CARGO) test --profile upsets --lib upsets::$(UPSETS) -- --nocapture

test-c: $(C_TESTS:%=build/%-sanitized) examples all
	@for test in $(filter build/test_%,$^) $(APPLICATIONS); do echo $$test; $$test || exit 1; done
	CC='$(CC)' ffi-tests/linking.sh
	ffi-tests/examples.sh

build/test_%: ffi-tests/test_%.c $(C_TEST_HEADERS) build/libmatmend.a
	$(C99) $< build/libmatmend.a -lm -o $@

# -O1 compiles in half the time.
build/test_%-sanitized: ffi-tests/test_%.c $(C_TEST_HEADERS) build/libmatmend.a
	$(C99) $(SANITIZERS) -O1 $< build/libmatmend.a -lm -o $@

test-narrow: build/narrow/libmatmend.a $(NARROW_TESTS:%=build/narrow/%)
	ffi-tests/no-panic.sh $(READELF) $<
	@for test in $(filter-out $<,$^); do echo $$test; $$test || exit 1; done

build/narrow/test_%: ffi-tests/test_%.c $(C_TEST_HEADERS) build/narrow/libmatmend.a
	$(C99) $(SANITIZERS) -DNARROW_ONLY $< build/narrow/libmatmend.a -lm -o $@

test-no-panic: build/libmatmend.a
	ffi-tests/no-panic.sh $(READELF) $<

BINDING_TESTS := test-crate test-cpp test-go test-julia test-guard test-arrays test-cli test-python
test-bindings: $(BINDING_TESTS) test-mpi

# MPI's ranks outnumber the cores and yield to each other, so beside a compiler they would crawl. They come last.
test-all: test $(BINDING_TESTS) test-hosted test-upsets test-narrow test-openmp test-old-cpus test-blas test-graphblas
test-all: test-cross firmware-report firmware-demo test-toolchains test-install
	$(MAKE) --no-print-directory test-mpi

build/guard_dgemm: examples-c/guard_dgemm.c include/matmend.h build/libmatmend.a
	$(C99) $< build/libmatmend.a $(BLAS) -lm -o $@

test-blas: build/guard_dgemm
	build/guard_dgemm

build/graphblas: benches/graphblas.c include/matmend.h build/libmatmend.a
	$(C99) $< build/libmatmend.a -lgraphblas -lm -o $@

test-graphblas: build/graphblas
	build/graphblas 20

bench-sparse: build/graphblas
	build/graphblas

build/libbeside_scipy.so: benches/scipy/multiply.c include/matmend.h build/libmatmend.a
	$(C99) -fPIC -shared $< build/libmatmend.a -o $@

bench-scipy: build/libbeside_scipy.so
	$(MATMEND_TOOLS)/guard-venv/bin/python -B benches/scipy/compare.py $<

test-openmp: build/libmatmend.a
	$(C99) -fopenmp ffi-tests/openmp.c $< -lm -o build/openmp
	build/openmp

test-old-cpus: build/test_kernels $(filter-out build/test_kernels,$(C_TESTS:%=build/%))
	@for cpu in $(OLD_CPUS); do \
	    echo "qemu-x86_64 -cpu $$cpu"; \
	    qemu-x86_64 -cpu $$cpu,check=off $< portable$$([ $$cpu != Haswell ] || echo ,avx2) || exit 1; \
	    for test in $(filter-out $<,$^); do qemu-x86_64 -cpu $$cpu,check=off $$test || exit 1; done; \
	done
	CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER='qemu-x86_64 -cpu Haswell,check=off' \
	    $(RUST_TESTS) kernel

lint: lint-go lint-python lint-cli
	$(CARGO) fmt --all --check
	rustfmt --check --edition 2024 ffi-tests/panicking/lib.rs
	$(CARGO) clippy --workspace --all-targets --test integration --features capi,$(TESTED_FEATURES) -- -D warnings
	$(CARGO) clippy --lib --no-default-features -- -D warnings
	tools/scripts/cross-cargo.sh $(cortex-m4.TARGET) core clippy --lib --features arm-dsp --target-dir $(TARGET_DIR)/lint -- -D warnings
	tools/scripts/cross-cargo.sh $(aarch64.TARGET) core clippy --lib --target-dir $(TARGET_DIR)/lint -- -D warnings
	$(CARGO) clippy --lib --profile clib --features standalone -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --no-deps --features rayon,std --document-private-items
	cppcheck --quiet --error-exitcode=1 --enable=warning,portability,performance --inline-suppr \
	    -Iinclude benches bindings/guard bindings/mpi examples-c ffi-tests
	shellcheck -x .ci/run $$(find bindings ffi-tests tools/packaging tools/scripts -name '*.sh')
	$(MATMEND_TOOLS)/guard-venv/bin/ruff check --quiet --no-cache bindings benches
	$(MATMEND_TOOLS)/guard-venv/bin/mypy --strict --cache-dir=/dev/null benches/peers

bench:
	$(CARGO) bench --package matmend-speed -- $(BENCH)

header:
	MATMEND_WRITE_HEADER=1 $(CARGO) test --profile dev --features $(CRATE_FEATURES) --test header

clean:
	rm -rf build
	$(CARGO) clean
