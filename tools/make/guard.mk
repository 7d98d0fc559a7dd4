# The BLAS guard, in bindings/guard.
#
# make guard              build/libmatmend_guard.so, for LD_PRELOAD
# make test-guard         a faulty BLAS, NumPy, and the test programs of BLAS and LAPACK; needs tools/scripts/setup-guard.sh
# make test-guard-lapack  LAPACK's whole suite under the guard
# make bench-guard        its overhead beside OpenBLAS

GUARD := build/libmatmend_guard.so
GUARD_TESTS := bindings/guard/tests
GUARD_CC = $(CC) -std=c11 -D_GNU_SOURCE $(WARNINGS) $(CFLAGS) -pthread

.PHONY: guard test-guard test-guard-lapack bench-guard

guard: $(GUARD)

# With nodelete, the handlers for `fork` and for a thread's end cannot outlive their code.
$(GUARD) build/guard/libupset.so: $(wildcard bindings/guard/*.[ch]) bindings/guard/exports.map include/matmend.h \
    build/libmatmend.a
	@mkdir -p $(@D)
	$(GUARD_CC) -Iinclude -fPIC -fvisibility=hidden -shared $(filter %.c,$^) build/libmatmend.a -ldl -lm -o $@ \
	    $(GUARD_WRAPPED:%=-Wl,--wrap=matmend_%) \
	    -Wl,--version-script=bindings/guard/exports.map,--exclude-libs,ALL,--gc-sections,-z,defs,-z,now,-z,nodelete

# A guard whose library gives spoiled answers.
build/guard/libupset.so: $(GUARD_TESTS)/upset.c
build/guard/libupset.so: GUARD_WRAPPED := verify locate repair begin_update end_update

# Each faulty BLAS has the same names. The plain ones take 32-bit integers, 64-bit ones, or do not tell which.
GUARD_FAULTY := 32 64 mute
build/guard/libfaulty-32.so build/guard/libplugin-32.so: GUARD_VARIANT := -DPLAIN_INTEGER=int32_t
build/guard/libfaulty-64.so build/guard/libplugin-64.so: GUARD_VARIANT := -DPLAIN_INTEGER=int64_t
build/guard/libfaulty-mute.so: GUARD_VARIANT := -DPLAIN_INTEGER=int64_t -DWITHOUT_ISAMAX

$(GUARD_FAULTY:%=build/guard/libfaulty-%.so): $(GUARD_TESTS)/faulty_blas.c $(GUARD_TESTS)/faulty_blas.h
	@mkdir -p $(@D)
	$(GUARD_CC) $(GUARD_VARIANT) -fPIC -shared $< -lm -o $@

build/guard/libplugin-%.so: $(GUARD_TESTS)/plugin.c build/guard/libfaulty-%.so
	$(GUARD_CC) $(GUARD_VARIANT) -fPIC -shared $< -L$(@D) -lfaulty-$* -Wl,-rpath,'$$ORIGIN' -o $@

build/guard/user: $(GUARD_TESTS)/user.c $(GUARD_TESTS)/faulty_blas.h
	@mkdir -p $(@D)
	$(GUARD_CC) $< -rdynamic -ldl -lm -o $@

# It names nothing of OpenBLAS's, but the guard looks for `isamax` in what it depends on.
build/guard/libstopwatch.so: bindings/guard/bench/stopwatch.c bindings/guard/bench/stopwatch.h
	@mkdir -p $(@D)
	$(GUARD_CC) -fPIC -shared $< -Wl,--no-as-needed $(BLAS) -ldl -o $@

build/guard/bench: bindings/guard/bench/overhead.c build/guard/libstopwatch.so
	$(GUARD_CC) $< -L$(@D) -lstopwatch -Wl,-rpath,'$$ORIGIN' $(BLAS) -o $@

test-guard: $(GUARD) build/guard/user $(GUARD_FAULTY:%=build/guard/libfaulty-%.so) build/guard/libplugin-32.so \
    build/guard/libplugin-64.so build/guard/libupset.so
	$(GUARD_TESTS)/faulty.sh
	$(GUARD_TESTS)/numpy.sh
	$(GUARD_TESTS)/blas.sh
	$(GUARD_TESTS)/lapack.sh

test-guard-lapack: $(GUARD)
	$(GUARD_TESTS)/lapack.sh all

bench-guard: $(GUARD) build/guard/bench
	LD_PRELOAD=$(abspath $(GUARD)) build/guard/bench checked
	LD_PRELOAD=$(abspath $(GUARD)) MATMEND_GUARD_MIN_SIZE=64 build/guard/bench skipped
