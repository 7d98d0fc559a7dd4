# The evidence for floats, as docs/evidence.md describes it.
#
# make evidence   prints the page's two tables and draws its plot, after tools/scripts/setup-python.sh. Its parts are
#                 evidence-false-alarms, evidence-least-error and evidence-bit-flips
# make test-blas  includes test-evidence, a short run with the two BLAS libraries alone

EVIDENCE := build/evidence
EVIDENCE_HEADERS := $(wildcard benches/evidence/*.h) include/matmend.h
EVIDENCE_HARNESS := $(patsubst %,$(EVIDENCE)/%.o,matrix claim draw honest) build/libmatmend.a
EVIDENCE_PYTHON = HF_HUB_DISABLE_PROGRESS_BARS=1 $(MATMEND_TOOLS)/python-venv/bin/python -B
REFERENCE_BLAS ?= /usr/lib/$(shell $(CC) -print-multiarch)/blas/libblas.so.3

.PHONY: evidence evidence-false-alarms evidence-least-error evidence-bit-flips test-evidence lint-evidence

test-blas: test-evidence
lint: lint-evidence
evidence-false-alarms evidence-least-error evidence-bit-flips test-evidence: export OPENBLAS_NUM_THREADS := 1

$(EVIDENCE)/%.o: benches/evidence/%.c $(EVIDENCE_HEADERS)
	@mkdir -p $(@D)
	$(C99) -fPIC -c $< -o $@

$(EVIDENCE)/from_openblas: $(EVIDENCE)/from_blas.o
$(EVIDENCE)/least_error $(EVIDENCE)/bit_flips: %: %.o $(EVIDENCE)/planted.o
$(EVIDENCE)/from_openblas $(EVIDENCE)/least_error $(EVIDENCE)/bit_flips: $(EVIDENCE)/gemm.o $(EVIDENCE_HARNESS)
	$(CC) $(filter %.o,$^) build/libmatmend.a $(BLAS) -lm -o $@

$(EVIDENCE)/from_reference_blas: benches/evidence/from_blas.c $(EVIDENCE)/gemm.o $(EVIDENCE_HARNESS)
	$(C99) -DREFERENCE_BLAS $^ $(REFERENCE_BLAS) -Wl,-rpath,$(dir $(REFERENCE_BLAS)) -ldl -lm -o $@

# Eigen picks its instructions when it is compiled. GCC 12 warns of its own AVX-512 intrinsics once they are inlined.
$(EVIDENCE)/from_eigen.o: benches/evidence/from_eigen.cpp $(EVIDENCE_HEADERS)
	@mkdir -p $(@D)
	$(CXX17) $(EIGEN) -Wno-maybe-uninitialized -Wno-uninitialized -O2 -march=native -DNDEBUG -c $< -o $@

$(EVIDENCE)/from_eigen: $(EVIDENCE)/from_eigen.o $(EVIDENCE_HARNESS)
	$(CXX) $^ -o $@

$(EVIDENCE)/libharness.so: $(EVIDENCE_HARNESS)
	$(CC) -shared $^ -lm -o $@

evidence: evidence-false-alarms evidence-least-error evidence-bit-flips

# Each producer has numbers of its own, so no two make the same product.
evidence-false-alarms: $(addprefix $(EVIDENCE)/,from_openblas from_reference_blas from_eigen libharness.so)
	@printf '%s\n' \
	    '| Producer | Type | Products | Prepared | In place | False alarms | Overflows | Incomplete | Only in place |' \
	    '|---|---|--:|--:|--:|--:|--:|--:|--:|' >$(EVIDENCE)/false-alarms.md
	$(EVIDENCE)/from_openblas 0 30000 >>$(EVIDENCE)/false-alarms.md
	$(EVIDENCE)/from_reference_blas 100000 24000 >>$(EVIDENCE)/false-alarms.md
	$(EVIDENCE)/from_eigen 200000 24000 >>$(EVIDENCE)/false-alarms.md
	$(EVIDENCE_PYTHON) benches/evidence/from_pytorch.py 300000 30000 >>$(EVIDENCE)/false-alarms.md
	$(EVIDENCE_PYTHON) benches/evidence/from_model.py >>$(EVIDENCE)/false-alarms.md
	@cat $(EVIDENCE)/false-alarms.md

evidence-least-error: $(EVIDENCE)/least_error
	$< 256:100 4096:100 32768:20 >$(EVIDENCE)/least-error.md
	@cat $(EVIDENCE)/least-error.md

evidence-bit-flips: $(EVIDENCE)/bit_flips
	$< 100 >$(EVIDENCE)/bit-flips.svg
	cp $(EVIDENCE)/bit-flips.svg docs/bit-flips.svg

test-evidence: $(addprefix $(EVIDENCE)/,from_openblas from_reference_blas least_error bit_flips)
	$(EVIDENCE)/from_openblas 0 1200
	$(EVIDENCE)/from_reference_blas 100000 1200
	$(EVIDENCE)/least_error 256:20
	$(EVIDENCE)/bit_flips 2 >/dev/null

# Without PyTorch its types are unknown, so they count as Any.
lint-evidence:
	$(CXX17) $(EIGEN) -fsyntax-only benches/evidence/from_eigen.cpp
	$(MATMEND_TOOLS)/guard-venv/bin/mypy --strict --ignore-missing-imports --allow-subclassing-any \
	    --cache-dir=/dev/null benches/evidence
