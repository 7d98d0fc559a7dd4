# The command, in bindings/cli.
#
# make cli        build/matmend
# make test-cli   its tests, on a build that is not optimised; test-cli-producers needs tools/scripts/setup-python.sh
# make bench-cli  the table of docs/command.md; it needs that too, and 1 GB in TMPDIR

CLI_SOURCES := $(RUST_SOURCES) bindings/arrays/Cargo.toml bindings/cli/Cargo.toml \
    $(shell find bindings/arrays/src bindings/cli/src -name '*.rs')
CLI_PYTHON = $(MATMEND_TOOLS)/python-venv/bin/python -B

.PHONY: cli test-cli test-cli-rust test-cli-producers lint-cli bench-cli

cli: build/matmend

build/matmend: $(CLI_SOURCES)
	$(CARGO) build --release --package matmend-cli
	@mkdir -p build
	$(INSTALL) -m 755 $(TARGET_DIR)/release/matmend $@

test-cli: test-cli-rust test-cli-producers

test-cli-rust:
	$(CARGO) test --profile dev --package matmend-cli

# On files that NumPy, SciPy, pandas and safetensors write, and read back.
test-cli-producers:
	$(CARGO) build --package matmend-cli
	MATMEND=$(TARGET_DIR)/debug/matmend $(CLI_PYTHON) -m pytest -q -p no:cacheprovider bindings/cli/tests/producers

lint-cli:
	$(CLI_PYTHON) -m ruff check --quiet --no-cache bindings/cli
	$(CLI_PYTHON) -m mypy --strict --cache-dir=/dev/null bindings/cli/bench.py

bench-cli: build/matmend
	$(CLI_PYTHON) bindings/cli/bench.py $<
