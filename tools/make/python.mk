# The Python package, in bindings/python. These need tools/scripts/setup-python.sh.
#
# make python               the wheel, in build/python/wheels; PYTHON_PROFILE=dev builds one sooner, which is slow
# make test-python          its tests, with the examples of docs/python.md and the stubs; TESTS='-k sparse' picks
# make test-python-install  installs it from the folder, a wheel, an sdist and a git URL, each with a build of its own
# make bench-python         the table of docs/python.md; BENCH=sweep and BENCH=estimate print two longer ones

PYTHON_VENV = $(MATMEND_TOOLS)/python-venv
PYTHON_PROFILE ?= release
PYTHON_SITE := build/python/site
PYTHON_SOURCES := $(RUST_SOURCES) \
    $(wildcard $(addprefix bindings/,arrays/Cargo.toml arrays/src/*.rs python/*.toml)) \
    $(wildcard bindings/python/matmend/*.* bindings/python/matmend/torch/*.py) \
    $(shell find bindings/python/src -name '*.rs')
# It imports the wheel as that was installed, and never the sources.
RUN_PYTHON = PYTHONPATH='$(abspath $(PYTHON_SITE))' PYTHONPYCACHEPREFIX='$(abspath build/python/cache)' \
    $(PYTHON_VENV)/bin/python
MYPY_CACHE := $(abspath build/python/mypy)

.PHONY: python test-python test-python-install lint-python bench-python

python: build/python/$(PYTHON_PROFILE).stamp

build/python/%.stamp: $(PYTHON_SOURCES)
	rm -rf build/python/wheels build/python/*.stamp $(PYTHON_SITE)
	$(PYTHON_VENV)/bin/maturin build --quiet --profile $* --manifest-path bindings/python/Cargo.toml \
	    --interpreter $(PYTHON_VENV)/bin/python --out build/python/wheels
	$(PYTHON_VENV)/bin/python -m pip install --quiet --disable-pip-version-check --root-user-action=ignore \
	    --no-index --no-deps --target $(PYTHON_SITE) build/python/wheels/*.whl
	@touch $@

test-python: python
	$(RUN_PYTHON) -m pytest -q bindings/python/tests $(TESTS)

test-python-install:
	bindings/python/tests/install.sh $(PYTHON_VENV)/bin

lint-python:
	$(PYTHON_VENV)/bin/ruff check --quiet --no-cache bindings/python
	$(PYTHON_VENV)/bin/ruff format --diff --quiet --no-cache bindings/python
	cd bindings/python && $(PYTHON_VENV)/bin/mypy --strict --cache-dir=$(MYPY_CACHE) matmend bench

build/python/libfrom_c.so: bindings/python/bench/from_c.c include/matmend.h build/libmatmend.a
	@mkdir -p $(@D)
	$(C99) -fopenmp -fPIC -shared $< build/libmatmend.a -o $@

bench-python: python build/python/libfrom_c.so
	$(RUN_PYTHON) bindings/python/bench/$(or $(BENCH),targets).py
