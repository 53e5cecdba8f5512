# `make demo` and `make test` need only Rust: they install what else is missing, and say so first.

TARGET := $(or $(CARGO_TARGET_DIR),target)
PYTHON_FILES = $(shell git ls-files '*.py')

.PHONY: demo test set-up python lint cases without-hdf5 brian-results

# Runs the SGT tutorial, prints its spike counts and draws it.
demo: set-up
	cargo build --locked --release --bin neuro
	$(TARGET)/release/neuro run models/sgt_tutorial.neuro -o $(TARGET)/sgt_tutorial.h5 --plot $(TARGET)/sgt_tutorial.png

test: set-up
	cargo test --locked --workspace

set-up:
	@scripts/set-up

python:
	@scripts/python-environment tests/tools/requirements.txt

lint: set-up python
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	.venv/bin/ruff check $(PYTHON_FILES)
	.venv/bin/mypy $(PYTHON_FILES)

# Reads the results of the reference cases with libsonata and h5py. The build is the one that `make test` makes.
cases: set-up python
	cargo build --locked --workspace --bin neuro --test it
	.venv/bin/python tests/tools/check_cases.py $(TARGET)/debug/neuro tests/cases/*/ tests/brian/*/

# A program that embeds the simulator without the `hdf5` feature needs no C library.
without-hdf5:
	cargo build --locked --package neuro-models --no-default-features
	! cargo tree --locked --package neuro-models --no-default-features --edges normal,build | grep hdf5

# Has Brian 2 compute the expected results in tests/brian again.
brian-results:
	@scripts/python-environment tests/tools/requirements-brian.txt
	set -e; for case in tests/brian/*/; do \
		echo $$case; \
		.venv/bin/python tests/tools/on_brian2.py $$(ls $${case}brian.neuro $${case}model.neuro 2>/dev/null | head -n 1) \
			--out $${case}expected; \
	done
