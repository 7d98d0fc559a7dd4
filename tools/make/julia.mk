# The Julia package, in bindings/julia.
#
# make test-julia  its tests, and the start of docs/julia.md; needs tools/scripts/setup-julia.sh

JULIA ?= julia
# Compiled code goes in build/. The colon keeps Julia's own depots, which hold the standard libraries.
# The tools come first, since the system's Julia may be too old.
RUN_JULIA = PATH='$(MATMEND_TOOLS)/bin':"$$PATH" MATMEND_LIB='$(abspath build/libmatmend.so)' \
    JULIA_DEPOT_PATH='$(abspath build/julia):' $(JULIA) --startup-file=no --project=bindings/julia

.PHONY: test-julia

# Nearly all of the tests' time would go to compiling code that runs once.
test-julia: build/libmatmend.so
	CC='$(CC)' $(RUN_JULIA) -O0 --compile=min --threads=4 --depwarn=error bindings/julia/test/runtests.jl
