# matmend_mpi, which checks ScaLAPACK's products: `make mpi`, `make test-mpi` and `make bench-mpi`.

MPICC ?= mpicc
SCALAPACK ?= -lscalapack-openmpi
# For Open MPI on one machine: shared memory and loopback only. Ranks may outnumber cores, so idle ones yield.
MPIRUN ?= mpirun --allow-run-as-root --oversubscribe --mca plm isolated --mca pml ob1 --mca btl self,vader \
    --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1
MPI_SECONDS ?= 300
# The random products of each run of the tests, and the size in the benchmark.
MPI_CASES ?= 600
MPI_SIZE ?= 4096

MPI_C99 = $(MPICC) -std=c99 $(WARNINGS) $(CFLAGS) -Iinclude
MPI_LINK = build/libmatmend.a $(SCALAPACK) -lm
# A deadlock must fail the test. Leaks are counted by the tests, since MPI has its own.
MPI_RUN = OPENBLAS_NUM_THREADS=1 ASAN_OPTIONS=detect_leaks=0 timeout --foreground $(MPI_SECONDS) $(MPIRUN) -np
MPI_HEADERS := $(wildcard bindings/mpi/*.h) include/matmend_mpi.h include/matmend.h
MPI_OBJECTS := $(patsubst bindings/%.c,build/%.o,$(wildcard bindings/mpi/*.c))
MPI_TEST_OBJECTS := $(patsubst bindings/%.c,build/%.o,$(wildcard bindings/mpi/tests/*.c))
MPI_SPIES := -Wl,--wrap=calloc,--wrap=free,--wrap=matmend_screen,--wrap=matmend_repair

.PHONY: mpi test-mpi bench-mpi

mpi: build/libmatmend_mpi.a build/libmatmend_mpi.so

build/mpi/%.o: bindings/mpi/%.c $(MPI_HEADERS)
	@mkdir -p $(@D)
	$(MPI_C99) -fPIC -c $< -o $@

build/mpi/%-sanitized.o: bindings/mpi/%.c $(MPI_HEADERS)
	@mkdir -p $(@D)
	$(MPI_C99) $(SANITIZERS) -c $< -o $@

$(MPI_TEST_OBJECTS): $(wildcard bindings/mpi/tests/*.h)

# One object, in which only the public names stay global.
build/matmend_mpi.o: $(MPI_OBJECTS)
	$(LD) -r $^ -o $@
	$(OBJCOPY) -w -G 'matmend_mpi_*' $@

build/libmatmend_mpi.a: build/matmend_mpi.o
	rm -f $@ && $(AR) rcs $@ $<

build/libmatmend_mpi.so: build/matmend_mpi.o build/libmatmend.so
	$(MPICC) -shared -Wl,-z,defs,-rpath,'$$ORIGIN' $< -Lbuild -lmatmend $(SCALAPACK) -lm -o $@

build/mpi/test: $(MPI_TEST_OBJECTS) build/libmatmend_mpi.a build/libmatmend.a
	$(MPICC) $(MPI_SPIES) $(MPI_TEST_OBJECTS) build/libmatmend_mpi.a $(MPI_LINK) -o $@

build/mpi/test-sanitized: $(MPI_TEST_OBJECTS) $(MPI_OBJECTS:.o=-sanitized.o) build/libmatmend.a
	$(MPICC) $(SANITIZERS) $(MPI_SPIES) $(filter %.o,$^) $(MPI_LINK) -o $@

build/guard_pdgemm: examples-c/guard_pdgemm.c build/libmatmend_mpi.so
	$(MPI_C99) $< -Wl,-rpath,'$$ORIGIN' -Lbuild -lmatmend_mpi -lmatmend $(SCALAPACK) -lm -o $@

build/mpi/bench: bindings/mpi/bench/pdgemm.c bindings/mpi/tests/scalapack.h build/libmatmend_mpi.a build/libmatmend.a
	$(MPI_C99) $< build/libmatmend_mpi.a $(MPI_LINK) -o $@

test-mpi: mpi build/mpi/test build/mpi/test-sanitized build/guard_pdgemm build/mpi/bench
	READELF='$(READELF)' bindings/mpi/tests/symbols.sh
	$(MPI_RUN) 1 build/mpi/test $(MPI_CASES) 1
	$(MPI_RUN) 4 build/mpi/test-sanitized $(MPI_CASES) 2
	$(MPI_RUN) 6 build/mpi/test $(MPI_CASES) 3
	$(MPI_RUN) 4 build/guard_pdgemm

bench-mpi: build/mpi/bench
	$(MPI_RUN) 2 $< $(MPI_SIZE)
