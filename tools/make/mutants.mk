# make mutants FILES='src/search/findings.rs src/plan/*.rs'
#
# Changes those files in one place at a time, and lists the changes that no Rust test notices. It needs
# `cargo install cargo-mutants`, and each change takes a build, so it is not part of CI. MUTANTS_FLAGS go to
# cargo-mutants: `--re NAME` picks functions, and `--jobs 4` builds four at a time.

.PHONY: mutants

mutants:
	$(if $(wildcard $(FILES)),,$(error name the files to mutate, as in FILES=src/search/findings.rs))
	@mkdir -p build
	$(CARGO) mutants --output build $(addprefix --file ,$(wildcard $(FILES))) $(MUTANTS_FLAGS)
