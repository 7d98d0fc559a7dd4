# make test-fuzz     a fixed set of the fuzzer's cases, on the ordinary library
# make fuzz          new cases for FUZZ_SECONDS from FUZZ_SEED, on a build of the crate that has AddressSanitizer,
#                    overflow checks and debug assertions, and that peels and splits small products too

FUZZ_CASES ?= 2000
FUZZ_SECONDS ?= 60
FUZZ_SEED ?= $(shell date +%s)
FUZZ_OBJECTS := $(patsubst ffi-tests/%.c,build/%.o,$(wildcard ffi-tests/fuzz/*.c))

.PHONY: fuzz test-fuzz

test: test-fuzz

test-fuzz: build/fuzz/quick
	$< cases $(FUZZ_CASES) 1

fuzz: build/fuzz/sanitized
	$< seconds $(FUZZ_SECONDS) $(FUZZ_SEED)

# -O1 compiles in half the time.
build/fuzz/%.o: ffi-tests/fuzz/%.c $(wildcard ffi-tests/fuzz/*.h) include/matmend.h
	@mkdir -p $(@D)
	$(C99) $(SANITIZERS) -O1 -c $< -o $@

build/fuzz/quick: build/libmatmend.a
build/fuzz/sanitized: build/fuzz/libmatmend.a
build/fuzz/quick build/fuzz/sanitized: $(FUZZ_OBJECTS)
	$(CC) $(SANITIZERS) $(FUZZ_OBJECTS) $(filter %.a,$^) -pthread -ldl -lm -o $@

# RUSTC_BOOTSTRAP lets a stable compiler take the flags. std brings a panic handler that prints its message, and the C
# compiler the sanitizer's runtime. With a target named, the flags do not reach build scripts and macros.
build/fuzz/libmatmend.a: $(RUST_SOURCES)
	RUSTC_BOOTSTRAP=1 RUSTFLAGS='-Zsanitizer=address --cfg fuzzing' CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_OPT_LEVEL=1 \
	    CARGO_PROFILE_DEV_DEBUG=line-tables-only CARGO_PROFILE_DEV_PANIC=abort \
	    $(CARGO) rustc --lib --features capi,std --crate-type staticlib --target $(RUST_HOST) \
	    --target-dir $(TARGET_DIR)/fuzz -- -Zunstable-options --extern force:std
	@mkdir -p $(@D)
	cp $(TARGET_DIR)/fuzz/$(RUST_HOST)/debug/libmatmend.a $@
