# `make bench-peers`: matmend beside other libraries, after tools/scripts/setup-peers.sh. It draws docs/peers-*.svg, and
# prints a table, which stays in build/peers with the times.
#
# QUICK=1 takes small sizes. ONLY picks `sparse`, `ntt`, or what benches/peers/main.cpp names, such as 'square int8'.
# With either, the plots stay in build/peers too.

PEERS_OBJECTS := $(patsubst benches/%.cpp,build/%.o,$(wildcard benches/peers/*.cpp))
PEERS_PARTS := $(if $(ONLY),$(or $(filter sparse ntt,$(ONLY)),dense),ntt sparse dense)
PEERS_TIMES := build/peers/times
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

# What each part needs, and its command.
peers-dense.NEEDS := build/peers/dense
peers-dense.RUN = build/peers/dense $(if $(QUICK),--quick) $(ONLY)
peers-sparse.NEEDS := build/graphblas
peers-sparse.RUN = build/graphblas --no-densify $(if $(QUICK),10)
peers-ntt.RUN = $(CARGO) bench --package matmend-speed -- 'forward NTT'

.PHONY: bench-peers

# FFLAS-FFPACK is all headers, and picks its instructions when it is compiled.
build/peers/%.o: benches/peers/%.cpp $(wildcard benches/peers/*.hpp) include/matmend.h
	@mkdir -p $(@D)
	$(CXX17) -O2 -march=native -DNDEBUG -c $< -o $@

# GCC 12 warns of its own AVX-512 intrinsics once FFLAS has inlined them.
build/peers/fflas.o: WARNINGS += -Wno-maybe-uninitialized -Wno-uninitialized

build/peers/dense: $(PEERS_OBJECTS) build/read_limit.o build/libmatmend.a
	$(CXX) $^ -lopenblas -ldnnl -lflint -lgivaro -lgmpxx -lgmp -o $@

# One recipe, so that no two parts run at once under -j.
bench-peers: $(foreach part,$(PEERS_PARTS),$(peers-$(part).NEEDS))
	rm -rf $(PEERS_TIMES) build/peers/*.svg && mkdir -p $(PEERS_TIMES)
	$(foreach part,$(PEERS_PARTS),$(ONE_THREAD) $(peers-$(part).RUN) >$(PEERS_TIMES)/$(part).txt &&) true
	python3 -B benches/peers/plots.py $(PEERS_TIMES) $(if $(QUICK)$(ONLY),build/peers,docs)
	python3 -B benches/peers/table.py $(PEERS_TIMES) >build/peers/table.md
	@cat build/peers/table.md
