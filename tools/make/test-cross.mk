# The C tests on each board under QEMU, and the proof that no board's library can panic.

# What each board must accept, the default last.
cortex-m0.KERNELS := portable
cortex-m4.KERNELS := portable,arm-dsp
riscv32.KERNELS := portable
aarch64.KERNELS := portable,neon
# Without the dot-product instructions, and with them.
AARCH64_CPUS := cortex-a53 cortex-a76

.PHONY: test-cross $(BOARDS:%=test-%)

# Most of each build keeps only one core busy, so the boards go side by side even without -j.
test-cross:
	$(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc)) --output-sync=target --no-print-directory \
	    test-aarch64 $(MICROCONTROLLERS:%=test-%)

# $(call suite,FOLDER,BOARD,TESTS,C OPTIONS): for the library in that folder, no-panic-FOLDER and run-FOLDER/TEST.
define suite
.PHONY: no-panic-$1 $(3:%=run-$1/%)
test-$2: no-panic-$1 $(3:%=run-$1/%)

no-panic-$1: build/$1/libmatmend.a
	@ffi-tests/no-panic.sh $$($2.TOOLS)readelf $$<

build/$1/test_%.elf: ffi-tests/test_%.c $$(C_TEST_HEADERS) build/$1/libmatmend.a tools/make/test-cross.mk
	@$$($2.LINK) -DEMULATED -DEXPECTED_KERNELS='"$$($2.KERNELS)"' $4 $$< build/$1/libmatmend.a -lm -o $$@

$(3:%=run-$1/%): QEMU_COUNTING :=
$(3:%=run-$1/%): run-%: build/%.elf
	@$(if $(filter aarch64,$2),$$(run-on-each-aarch64),echo $$< && $$($2.RUN) $$<)
endef

run-on-each-aarch64 = for cpu in $(AARCH64_CPUS); do echo $< on $$cpu; $(aarch64.RUN) -cpu $$cpu $< || exit 1; done

# $(call refutation,BOARD,PROFILE): the same steps must find the panic in a library that has one.
define refutation
.PHONY: refute-$1
test-$1: refute-$1

refute-$1: build/$1/libmatmend.a
	@tools/scripts/cross-cargo.sh $$($1.TARGET) core build --quiet --manifest-path ffi-tests/panicking/Cargo.toml \
	    --profile $2 --target-dir $$(TARGET_DIR)/$1
	@mkdir -p build/$1/panicking
	@$$(call seal,$1) $$(TARGET_DIR)/$1/$$($1.TARGET)/$2/libpanicking.a build/$1/panicking/sealed.a
	@ffi-tests/no-panic.sh $$($1.TOOLS)readelf build/$1/panicking/sealed.a 2>/dev/null; [ $$$$? = 3 ]
	@echo "$1: a planted panic is found"
endef

$(foreach board,$(MICROCONTROLLERS), \
    $(eval $(call suite,$(board),$(board),$(NARROW_TESTS),-DNARROW_ONLY)) \
    $(eval $(call suite,$(board)-full,$(board),$(C_TESTS))) \
    $(eval $(call refutation,$(board),firmware)))
$(eval $(call suite,aarch64,aarch64,$(C_TESTS)))
$(eval $(call refutation,aarch64,clib))

# The Rust tests with a `usize` of 32 bits and overflow checks. They take too long for `test-all`, and need an x86 host
# with Debian's gcc-i686-linux-gnu and libc6-dev-i386-cross.
I686_LIBRARIES := /usr/i686-linux-gnu/lib
.PHONY: test-i686
test-i686:
	CARGO_TARGET_I686_UNKNOWN_LINUX_GNU_LINKER=i686-linux-gnu-gcc \
	CARGO_TARGET_I686_UNKNOWN_LINUX_GNU_RUNNER='$(I686_LIBRARIES)/ld-linux.so.2 --library-path $(I686_LIBRARIES)' \
	    tools/scripts/cross-cargo.sh i686-unknown-linux-gnu std test --target-dir $(TARGET_DIR)/i686 --features capi \
	    --profile suite --lib

# NEON's kernels at every boundary length, and random claims, with overflow checks. They too take long.
.PHONY: test-neon
test-neon:
	for cpu in $(AARCH64_CPUS); do \
	    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=$(aarch64.TOOLS)gcc \
	    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -cpu $$cpu -L /usr/aarch64-linux-gnu" \
	    tools/scripts/cross-cargo.sh $(aarch64.TARGET) std test --target-dir $(TARGET_DIR)/neon --profile suite --lib \
	        -- kernel random_claims || exit 1; \
	done
