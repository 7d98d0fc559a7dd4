# The frozen API, pinned in tools/api/snapshots. Each part is tested with the library that has it.
#
# make test-api  the public Rust API, and the core's C header and exports
# make api       writes every snapshot anew; needs tools/scripts/setup.sh

PIN = READELF='$(READELF)' tools/api/pin.sh
API_PARTS := $(addprefix test-api-,c rust 32 openmp mpi guard)

.PHONY: api lint-api test-api $(API_PARTS)

api:
	MATMEND_WRITE_API=1 $(MAKE) $(API_PARTS)

test-api: test-api-c test-api-rust
test-c: test-api-c
test-all: test-api test-api-32
test-openmp: test-api-openmp
test-mpi: test-api-mpi
test-guard: test-api-guard
lint: lint-api

test-api-c: build/libmatmend.so
	@$(PIN) declarations include/matmend.h $(CC)
	@$(PIN) layout include/matmend.h $(CC)
	@$(PIN) exports $<

test-api-32:
	@$(PIN) layout include/matmend.h $(cortex-m4.TOOLS)gcc -ffreestanding

test-api-openmp:
	@$(PIN) declarations include/matmend_omp.h $(CC) -fopenmp

test-api-mpi: build/libmatmend_mpi.so
	@$(PIN) declarations include/matmend_mpi.h $(MPICC)
	@$(PIN) layout include/matmend_mpi.h $(MPICC)
	@$(PIN) exports $<

test-api-guard: $(GUARD)
	@$(PIN) exports $<

# With --examples, of which there are none, the dependencies are those that `make lint` has checked already. Cargo
# takes the page for rustdoc's output, so without that it writes the JSON anew.
test-api-rust:
	@rm -f $(TARGET_DIR)/doc/matmend.json $(TARGET_DIR)/doc/matmend/index.html
	$(CARGO) build --locked --manifest-path tools/api/Cargo.toml --target-dir $(TARGET_DIR)/api
	RUSTDOC='$(abspath tools/api/rustdoc.sh)' $(CARGO) doc --no-deps --lib --examples --features $(TESTED_FEATURES)
	@$(PIN) rust $(TARGET_DIR)/api/debug/list-api $(TARGET_DIR)/doc/matmend.json

lint-api:
	rustfmt --check --edition 2024 tools/api/list.rs
	shellcheck tools/api/*.sh
