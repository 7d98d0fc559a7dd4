# make test-memcheck  no call acts on what its arena held before; needs Valgrind, whose CPU has AVX2 and no AVX-512

.PHONY: test-memcheck

test-all: test-memcheck

build/memcheck: ffi-tests/memcheck.c $(C_TEST_HEADERS) build/libmatmend.a
	$(C99) -g $< build/libmatmend.a -lm -o $@

test-memcheck: build/memcheck
	valgrind --quiet --error-exitcode=1 $<
