# `make demo` and `make test` need only Rust: they install what else is missing, and say so first.

TARGET := $(or $(CARGO_TARGET_DIR),target)
PYTHON_FILES = $(shell git ls-files '*.py')

.PHONY: demo test install set-up python lint cases without-hdf5 oldest-rust test-writes test-mpi real-cells bench gallery brian-results

# Runs the SGT tutorial, prints its spike counts and draws it.
demo: set-up
	cargo build --locked --release --bin neuro
	$(TARGET)/release/neuro run models/sgt_tutorial.neuro -o $(TARGET)/sgt_tutorial.h5 --quiet
	$(TARGET)/release/neuro info $(TARGET)/sgt_tutorial.h5 --cells
	$(TARGET)/release/neuro plot $(TARGET)/sgt_tutorial.h5 --mark 10ms,30ms -o $(TARGET)/sgt_tutorial.png

test: set-up
	cargo test --locked --workspace

install: set-up
	cargo install --locked --path neuro-cli

set-up:
	@scripts/set-up

python:
	@scripts/python-environment tests/tools/requirements.txt

lint: set-up python
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	.venv/bin/ruff check $(PYTHON_FILES)
	.venv/bin/mypy $(PYTHON_FILES)

# Reads results with libsonata, BMTK and h5py, and runs the manual's commands and Python.
# The build is the one that `make test` makes.
cases: set-up python
	cargo build --locked --workspace --bin neuro --test it
	.venv/bin/python tests/tools/check_cases.py $(TARGET)/debug/neuro tests/cases/*/ tests/brian/*/
	.venv/bin/python tests/tools/other_readers.py $(TARGET)/debug/neuro
	.venv/bin/python tests/tools/manual_blocks.py $(TARGET)/debug/neuro README.md docs/*.md

# A program that embeds the simulator without the `hdf5` feature needs no C library.
without-hdf5:
	cargo clippy --locked --package neuro-models --no-default-features -- -D warnings
	! cargo tree --locked --package neuro-models --no-default-features --edges normal,build | grep hdf5

# Checks the code with the version of Rust that Cargo.toml names.
oldest-rust: set-up
	scripts/oldest-rust check --locked --workspace

# Makes each write of each command fail in turn, and runs the commands as on a file system without locks. Needs Linux.
test-writes: set-up
	@command -v strace >/dev/null || scripts/install-packages strace strace strace strace
	cargo test --locked --workspace --test it -- --ignored failed_writes::

# Builds with MPI, and runs its tests on this machine alone. Two test hosts need root; without it they are left out.
test-mpi: set-up
	@command -v mpicc >/dev/null && command -v ip >/dev/null && ldconfig -p | grep -q libclang || scripts/install-packages "Open MPI" \
		"libopenmpi-dev openmpi-bin libclang-dev iproute2" "openmpi-devel clang-devel iproute" "open-mpi"
	cargo build --locked --workspace --bin neuro --test it --features neuro-cli/mpi
	cp $(TARGET)/debug/neuro $(TARGET)/neuro-mpi
	cargo clippy --locked --workspace --all-targets --features neuro-cli/mpi -- -D warnings
	NEURO_MPI=$(TARGET)/neuro-mpi cargo test --locked --workspace --test it -- --ignored --test-threads 1 processes::
	if [ "$$(id -u)" = 0 ] && unshare --net true; then scripts/two-hosts $(TARGET)/neuro-mpi tests/busy/*.neuro; \
		else echo "Left out: the run between two hosts, as no network namespace can be made here."; fi

# Checks two public reconstructions, in the folder MORPHOLOGIES, against NEURON's figures.
real-cells: set-up
	NEURO_MORPHOLOGIES=$(MORPHOLOGIES) cargo test --locked --workspace --test it -- --ignored cables::

# Installs the peers and runs the benchmarks. BENCH passes flags, as in BENCH="--sections peers --models cuba".
bench: set-up
	@command -v c++ >/dev/null && [ -x /usr/bin/time ] || scripts/install-packages "a C++ compiler and GNU time" "g++ time" "gcc-c++ time" "gnu-time"
	@scripts/python-environment bench/requirements.txt
	cargo build --locked --release --bin neuro
	.venv/bin/python bench/run.py $(TARGET)/release/neuro $(BENCH)

gallery: set-up
	cargo build --locked --release --bin neuro
	scripts/gallery $(TARGET)/release/neuro docs

# Has Brian 2 compute the expected results in tests/brian again.
brian-results:
	@scripts/python-environment tests/tools/requirements-brian.txt
	set -e; for case in tests/brian/*/; do \
		echo $$case; \
		.venv/bin/python tests/tools/on_brian2.py $$(ls $${case}brian.neuro $${case}model.neuro 2>/dev/null | head -n 1) \
			--out $${case}expected; \
	done
