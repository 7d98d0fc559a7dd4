# include/matmend.hpp: `make test-cpp`, which needs Eigen.

# As system headers, Eigen's are spared our warnings.
EIGEN ?= $(patsubst -I%,-isystem %,$(shell pkg-config --cflags eigen3))
CXX17 = $(CXX) -std=c++17 $(WARNINGS) -Iinclude
CPP_INPUTS := include/matmend.hpp include/matmend.h build/libmatmend.a
CPP_TEST_INPUTS := ffi-tests/check.h ffi-tests/cpp/refusal.h $(CPP_INPUTS)

.PHONY: test-cpp

build/cpp/calls: ffi-tests/cpp/calls.cpp $(CPP_TEST_INPUTS)
	@mkdir -p $(@D)
	$(CXX17) $(SANITIZERS) $< build/libmatmend.a -pthread -Wl,--wrap=matmend_verify -o $@

build/cpp/batches: ffi-tests/cpp/batches.cpp $(CPP_TEST_INPUTS)
	@mkdir -p $(@D)
	$(CXX17) $(EIGEN) $< build/libmatmend.a -pthread -o $@

build/cpp/eigen: ffi-tests/cpp/eigen.cpp $(CPP_TEST_INPUTS)
	@mkdir -p $(@D)
	$(CXX17) $(EIGEN) $< build/libmatmend.a -Wl,--wrap=malloc -o $@

build/cpp/eigen_products build/cpp/sparse: build/cpp/%: ffi-tests/cpp/%.cpp $(CPP_TEST_INPUTS)
	@mkdir -p $(@D)
	$(CXX17) $(EIGEN) $< build/libmatmend.a -o $@

test-cpp: build/cpp/calls build/cpp/batches build/cpp/eigen build/cpp/eigen_products build/cpp/sparse
	$(CXX) -std=c++11 $(WARNINGS) -fsyntax-only -x c++ include/matmend.h
	build/cpp/calls
	build/cpp/batches
	build/cpp/eigen
	build/cpp/eigen_products
	build/cpp/sparse
	ffi-tests/cpp/misuse.sh $(CXX17) $(EIGEN)
