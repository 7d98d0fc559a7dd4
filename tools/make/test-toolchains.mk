# make test-toolchains  builds, links and runs with the toolchains that are not the usual one; and those that are not
#                       served are refused at once

# They differ only in how a library is sealed and linked, so the small one, which builds soonest, shows it.
musl.TARGET := $(shell uname -m)-unknown-linux-musl
musl.GCC := musl-gcc

ppc64le.TARGET := powerpc64le-unknown-linux-gnu
ppc64le.TOOLS := powerpc64le-linux-gnu-
ppc64le.GCC := $(ppc64le.TOOLS)gcc
ppc64le.RUN := qemu-ppc64le -L /usr/powerpc64le-linux-gnu

$(foreach system,musl ppc64le,$(eval $(call library,$(system),$(system),firmware,--no-default-features)))

# The host's library, where `ld` is gold.
gold.GCC = $(CC) -fuse-ld=gold
build/gold/libmatmend.a: $(CLIB) tools/scripts/seal.sh
	@mkdir -p $(@D)
	LD=ld.gold tools/scripts/seal.sh $< $@

SYSTEMS := musl ppc64le gold
.PHONY: test-toolchains $(SYSTEMS:%=test-%) test-soft-floats test-unserved

test-toolchains: $(SYSTEMS:%=test-%) test-soft-floats test-unserved

$(SYSTEMS:%=test-%): test-%: build/%/libmatmend.a
	ffi-tests/no-panic.sh $($*.TOOLS)readelf $<
	tools/scripts/link-shared.sh $< build/$*/$(SONAME) $(SONAME) $($*.GCC)
	$($*.GCC) $(CROSS_C99) $(if $(filter gold,$*),,-DNARROW_ONLY) -c ffi-tests/test_narrow.c -o build/$*/test.o
	$($*.GCC) build/$*/test.o $< -o build/$*/static
	$($*.GCC) build/$*/test.o build/$*/$(SONAME) -Wl,-rpath,'$$ORIGIN' -o build/$*/shared
	$($*.RUN) build/$*/static
	$($*.RUN) build/$*/shared

# One library serves both ways of passing floats in integer registers.
$(eval $(call cortex-m4,cortex-m4-soft,soft))
$(eval $(call cortex-m4,cortex-m4-softfp,softfp))
$(foreach board,cortex-m4-soft cortex-m4-softfp,$(eval $(call microcontroller,$(board))))

test-soft-floats: build/cortex-m4-soft/libmatmend.a
	ffi-tests/no-panic.sh $(cortex-m4.TOOLS)readelf $<
	$(cortex-m4-soft.LINK) -DEMULATED -DNARROW_ONLY ffi-tests/test_narrow.c $< -o $(<D)/soft.elf
	$(cortex-m4-softfp.LINK) -DEMULATED -DNARROW_ONLY ffi-tests/test_narrow.c $< -o $(<D)/softfp.elf
	$(cortex-m4-soft.RUN) $(<D)/soft.elf
	$(cortex-m4-softfp.RUN) $(<D)/softfp.elf
test-soft-floats: QEMU_COUNTING :=

test-unserved:
	for host in aarch64-apple-darwin x86_64-pc-windows-msvc; do \
	    $(MAKE) --always-make --dry-run RUST_HOST=$$host all 2>&1 | grep -F "not built for $$host" || exit 1; \
	done
	for system in Darwin Windows; do \
	    rm -rf build/unserved && cmake -S . -B build/unserved -DCMAKE_SYSTEM_NAME=$$system 2>&1 | \
	        grep -F 'not built for macOS or Windows' || exit 1; \
	done
