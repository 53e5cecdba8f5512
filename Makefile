# `make demo` and `make test` need only Rust: they install what else is missing, and say so first.

TARGET := $(or $(CARGO_TARGET_DIR),target)
PYTHON_FILES = $(shell git ls-files '*.py' '*.pyi')
# Python, with the debug build of the package on its path.
DEBUG_PYTHON = PYTHONPATH=$(abspath $(TARGET))/python .venv/bin/python
WHEEL_PYTHON = PYTHONPATH=$(abspath $(TARGET))/wheel .venv/bin/python
# Cargo's profile for the wheel. Only a wheel that is fit for users goes to dist/.
WHEEL_PROFILE ?= release
# `x86_64` or `aarch64` for manylinux 2.28, or `local` for this system alone. See scripts/wheel.
WHEEL_PLATFORM ?= $(if $(filter Linux,$(shell uname)),$(shell uname -m),local)
# `oldest` builds the wheel with the oldest Rust that Cargo.toml promises.
WHEEL_RUST ?= current
DIST = $(if $(filter release,$(WHEEL_PROFILE)),dist,$(TARGET)/dist)

.PHONY: demo test install set-up python lint cases without-hdf5 oldest-rust test-writes test-mpi real-cells bench docs gallery brian-results
.PHONY: mod-files asc-files
.PHONY: hunt debug-build test-tools test-extras
.PHONY: test-arm other-systems bench-instructions debug-package wheel wheel-package sdist test-wheel bench-python bench-brian test-brian brian-examples

# Runs the SGT tutorial, prints its spike counts and draws it.
demo: set-up
	cargo build --locked --release --bin neuro
	$(TARGET)/release/neuro run models/sgt_tutorial.neuro -o $(TARGET)/sgt_tutorial.h5 --quiet
	$(TARGET)/release/neuro info $(TARGET)/sgt_tutorial.h5 --cells
	$(TARGET)/release/neuro plot $(TARGET)/sgt_tutorial.h5 --mark 10ms,30ms -o $(TARGET)/sgt_tutorial.png

test: debug-package
	cargo test --locked --workspace
	$(DEBUG_PYTHON) -m pytest --quiet --program=$(TARGET)/debug/neuro

install: set-up
	cargo install --locked --path neuro-cli

set-up:
	@scripts/set-up

python:
	@scripts/python-environment tests/tools/requirements.txt

# Installs all that the checks of `.ci/run` need. Each check also installs its own part when it is run alone.
test-tools: set-up
	@scripts/python-environment tests/tools/requirements.txt docs/requirements.txt neuro-python/requirements-build.txt
	@scripts/test-tools mpi arm strace
	@scripts/oldest-rust --version

# Checks laws on random models, and then random Brian scripts against Brian, for SECONDS in all. SEED is the first seed.
SECONDS ?= 600
hunt: debug-package
	$(DEBUG_PYTHON) tests/hunt/model_laws.py --seconds $$(($(SECONDS) * 3 / 4)) $(if $(SEED),--seed $(SEED)); models=$$?; \
	$(DEBUG_PYTHON) tests/hunt/brian_scripts.py --seconds $$(($(SECONDS) / 4)) $(if $(SEED),--seed $(SEED)) && exit $$models

# The program, the Python module, and the integration tests with the example that they compare Arm with.
debug-build: set-up
	cargo build --locked --workspace --lib --bin neuro --test it --example checksum

# The Python package around a debug build, which shares all that it can with the Rust tests.
debug-package: debug-build python
	rm -rf $(TARGET)/python && mkdir $(TARGET)/python && cp -R neuro-python/python/neuro $(TARGET)/python
	cp $(TARGET)/debug/libneuro_python.$(if $(filter Darwin,$(shell uname)),dylib,so) $(TARGET)/python/neuro/_native.abi3.so

# Writes a wheel to dist/ that needs neither Rust nor HDF5, and prints auditwheel's verdict on it.
wheel:
	@scripts/set-up --without-hdf5
	@scripts/python-environment neuro-python/requirements-build.txt
	rm -f $(DIST)/*.whl
	$(if $(filter oldest,$(WHEEL_RUST)),NEURO_CARGO=scripts/wheel scripts/oldest-rust,scripts/wheel) \
		$(DIST) $(WHEEL_PROFILE) $(WHEEL_PLATFORM)

wheel-package: WHEEL_PLATFORM = local
wheel-package: wheel
	.venv/bin/pip install --quiet --no-deps --upgrade --target $(TARGET)/wheel $(DIST)/*.whl

sdist:
	@scripts/python-environment neuro-python/requirements-build.txt
	.venv/bin/maturin sdist --out $(DIST)

# Installs the wheel as a user would, and runs the Python tests and a tutorial notebook on it.
test-wheel: wheel sdist python
	scripts/test-wheel $(DIST)/*.whl $(DIST)/*.tar.gz

# Installs each extra of the wheel in a fresh environment, and uses it. EXTRAS chooses some, as in EXTRAS="brian2 all".
test-extras: wheel
	python3 tests/tools/check_extras.py $(DIST)/*.whl $(EXTRAS)

lint: set-up python
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	.venv/bin/ruff check $(PYTHON_FILES) docs/tutorials/*.ipynb
	.venv/bin/mypy $(filter-out neuro-python/tests/% tests/brian/% bench/brian/% tests/neuron/%,$(PYTHON_FILES))

# Reads results with libsonata, BMTK and h5py, and runs the manual's commands and Python.
# The build is the one that `make test` makes.
cases: debug-package
	.venv/bin/python tests/tools/check_cases.py $(TARGET)/debug/neuro tests/cases/*/ tests/brian/*/
	$(DEBUG_PYTHON) tests/tools/check_neuron.py
	.venv/bin/python tests/tools/other_readers.py $(TARGET)/debug/neuro
	$(DEBUG_PYTHON) tests/tools/manual_blocks.py $(TARGET)/debug/neuro README.md docs

# A program that embeds the simulator without the `hdf5` feature needs no C library.
# The fuzz targets are such programs, and so are compiled here.
without-hdf5:
	cargo clippy --locked --package neuro-models --package neuro-fuzz --no-default-features \
		--features neuro-fuzz/targets -- -D warnings
	crates=$$(cargo tree --locked --package neuro-models --no-default-features --edges normal,build --prefix none) && \
		echo "$$crates" | grep -q '^neuro-io ' && ! echo "$$crates" | grep '^hdf5'

# Checks the code with the version of Rust that Cargo.toml names.
oldest-rust: set-up
	scripts/oldest-rust check --locked --workspace

# Makes each write of each command fail in turn, and runs the commands as on a file system without locks. Needs Linux.
# With SAMPLE=8, only every eighth write fails.
test-writes: set-up
	@scripts/test-tools strace
	NEURO_WRITES_SAMPLE=$(or $(SAMPLE),1) scripts/ignored-tests failed_writes::

# Tests the machine code for Arm under qemu.
test-arm: debug-build
	scripts/test-arm $(TARGET)/debug/examples/checksum

# Only compares the bits of whole models on Arm with those of this machine.
.PHONY: test-arm-models
test-arm-models: debug-build
	scripts/test-arm $(TARGET)/debug/examples/checksum --models-only

# Checks that the engine compiles for macOS on Arm and for Windows. The other crates need a C compiler for those.
# Not every mirror of conda-forge has the library for macOS in the oldest version.
other-systems: export NEURO_RUST ?= 1.90
other-systems:
	scripts/oldest-rust check --locked --package neuro-core --target aarch64-apple-darwin
	scripts/oldest-rust check --locked --package neuro-core --target x86_64-pc-windows-msvc

# Builds with MPI, and runs its tests on this machine alone. Two test hosts need root; without it they are left out.
test-mpi: set-up
	@scripts/test-tools mpi
	cargo build --locked --workspace --bin neuro --test it --features neuro-cli/mpi
	cp $(TARGET)/debug/neuro $(TARGET)/neuro-mpi
	cargo clippy --locked --workspace --all-targets --features neuro-cli/mpi -- -D warnings
	NEURO_MPI=$(TARGET)/neuro-mpi scripts/ignored-tests processes:: --test-threads 1
	if [ "$$(id -u)" = 0 ] && unshare --net true; then scripts/two-hosts $(TARGET)/neuro-mpi tests/busy/*.neuro; \
		else echo "Left out: the run between two hosts, as no network namespace can be made here."; fi

# Checks five public reconstructions, in the folder MORPHOLOGIES, against NEURON's figures.
real-cells: set-up
	NEURO_MORPHOLOGIES=$(MORPHOLOGIES) scripts/ignored-tests cables::
	NEURO_MORPHOLOGIES=$(MORPHOLOGIES) scripts/ignored-tests cells::

# Imports each .mod file below FOLDER, and compares its currents with those of the NMODL interpreter.
mod-files: set-up
	NEURO_MOD_FILES=$(abspath $(FOLDER)) scripts/ignored-tests imports_interpreted:: --nocapture

# Compares the Neurolucida files in FOLDER with NEURON's figures, which tests/tools/asc_on_neuron.py has written to
# FOLDER/expected.json.
asc-files: set-up
	NEURO_ASC_FILES=$(abspath $(FOLDER)) scripts/ignored-tests neurolucida::

# Installs the peers and runs the benchmarks. BENCH passes flags, as in BENCH="--sections peers --models cuba".
bench: set-up
	@command -v c++ >/dev/null && [ -x /usr/bin/time ] || scripts/install-packages "a C++ compiler and GNU time" "g++ time" "gcc-c++ time" "gnu-time"
	@scripts/python-environment bench/requirements.txt
	cargo build --locked --release --bin neuro
	.venv/bin/python bench/run.py $(TARGET)/release/neuro $(BENCH)

# Runs a build of the commit BEFORE and one of this folder in turns, and names the models that got slower.
# BENCH passes flags, as in BENCH="--models microcircuit --threads 2 --repeats 3". Cargo tells changed files by their
# times, so those of the commit get the present time.
.PHONY: bench-compare
bench-compare: set-up
	@git rev-parse --quiet --verify "$(BEFORE)^{commit}" >/dev/null || \
		{ echo "BEFORE must name a commit, as in: make bench-compare BEFORE=HEAD~1" >&2; exit 2; }
	rm -rf $(TARGET)/before/source && mkdir -p $(TARGET)/before/source
	git archive "$(BEFORE)" | tar -x -m -C $(TARGET)/before/source
	cargo build --locked --release --bin neuro --manifest-path $(TARGET)/before/source/Cargo.toml --target-dir $(TARGET)/before
	cargo build --locked --release --bin neuro
	python3 bench/compare.py $(TARGET)/before/release/neuro $(TARGET)/release/neuro $(BENCH)

# Times the squid axon's bifurcation diagram and its response curves.
.PHONY: bench-dynamics
bench-dynamics: set-up
	cargo build --locked --release --bin neuro
	python3 bench/dynamics.py $(TARGET)/release/neuro

# Counts the instructions of machine code for AVX2 and for NEON. Needs qemu 8.1 or later.
bench-instructions: test-arm
	python3 bench/instructions.py $(TARGET)/debug/examples/checksum $(TARGET)/rust-*/target/aarch64-*/debug/examples/checksum

# Times the wheel against the program and against Brian 2. The program shares the wheel's build.
bench-python: set-up wheel-package
	@command -v c++ >/dev/null || scripts/install-packages "a C++ compiler" g++ gcc-c++ gcc
	@scripts/python-environment bench/requirements.txt
	cargo build --locked --release --bin neuro -p neuro-cli -p neuro-python --features neuro-python/static-hdf5
	$(WHEEL_PYTHON) bench/from_python.py $(TARGET)/release/neuro $(BENCH)

# Times the gradient of a branched cell against Jaxley's.
.PHONY: bench-gradient
bench-gradient: wheel-package
	@scripts/python-environment bench/requirements.txt
	$(WHEEL_PYTHON) bench/gradient.py $(BENCH)

# Times two NEURON scripts on `neuro.neuron` against NEURON itself.
.PHONY: bench-neuron
bench-neuron: wheel-package
	@command -v c++ >/dev/null || scripts/install-packages "a C++ compiler" g++ gcc-c++ gcc
	@scripts/python-environment bench/requirements.txt
	$(WHEEL_PYTHON) bench/neuron_models.py $(BENCH)

# Times batches against JAX, against one population and against single runs.
.PHONY: bench-batches
bench-batches: wheel-package
	@scripts/python-environment bench/requirements.txt
	$(WHEEL_PYTHON) bench/batches.py $(BENCH)

# Times a correlation matrix and correlograms against Elephant.
.PHONY: bench-statistics
bench-statistics: wheel-package
	@scripts/python-environment bench/requirements.txt
	$(WHEEL_PYTHON) bench/spike_statistics.py $(BENCH)

# Times Brian 2 scripts on the device `neuro` against Brian's own devices.
bench-brian: wheel-package
	@command -v c++ >/dev/null || scripts/install-packages "a C++ compiler" g++ gcc-c++ gcc
	@scripts/python-environment bench/requirements.txt
	$(WHEEL_PYTHON) bench/brian_device.py $(BENCH)

# Checks that fits recover a known cell. With BENCH="--recording FILE", also fits a real one: see bench/fitting.py.
.PHONY: bench-fit posterior
bench-fit: wheel-package
	@scripts/python-environment bench/requirements.txt
	$(WHEEL_PYTHON) bench/fitting.py $(BENCH)

# Runs the tutorial that needs sbi and PyTorch, which `make docs` only shows.
posterior: wheel-package
	@scripts/python-environment docs/requirements-posterior.txt
	cd $(TARGET) && PYTHONPATH=$(abspath $(TARGET))/wheel PATH="$(CURDIR)/.venv/bin:$$PATH" \
		jupyter execute $(CURDIR)/docs/tutorials/posterior.ipynb

# Installs PyTorch and JAX, which take some gigabytes, and tests `neuro.torch` and `neuro.jax` with them.
.PHONY: test-torch-jax
test-torch-jax: debug-package
	@scripts/python-environment tests/tools/requirements-torch-jax.txt
	$(DEBUG_PYTHON) -m pytest --quiet neuro-python/tests/with_torch_and_jax.py

# Runs those of Brian 2's own tests that take steps on the device `neuro`. TESTS chooses some, as pytest's -k does.
test-brian: debug-package
	$(DEBUG_PYTHON) tests/tools/brian_suite.py -k "$(TESTS)"

# Fetches Brian 2's examples, and runs each, shortened, on Brian's own device and on `neuro`. EXAMPLES chooses some.
brian-examples: python wheel-package
	$(WHEEL_PYTHON) tests/tools/brian_examples.py $(TARGET)/brian-examples $(EXAMPLES)

# Runs the published models in FOLDER on NEURON and on neuro, and compares them. MODELS chooses some, and UNTIL=100 ends
# each run at 100 ms. See tests/tools/neuron_models.py.
.PHONY: neuron-models neuron-results
neuron-models: python wheel-package
	@command -v c++ >/dev/null || scripts/install-packages "a C++ compiler" g++ gcc-c++ gcc
	$(WHEEL_PYTHON) tests/tools/neuron_models.py "$(or $(FOLDER),$(error Name the folder of models with FOLDER=...))" \
		$(MODELS) $(if $(UNTIL),--until $(UNTIL)) --cache $(TARGET)/neuron-models

# Has NEURON compute the expected results in tests/neuron again.
neuron-results: python
	.venv/bin/python tests/tools/check_neuron.py --renew

# Fetches PyNN's sources and runs its system tests on `neuro.pynn`. Then compares cells and synapses with NEST's.
.PHONY: test-pynn bench-pynn
test-pynn: debug-package
	@scripts/python-environment tests/tools/requirements-pynn.txt
	$(DEBUG_PYTHON) tests/tools/pynn_suite.py $(TARGET)/pynn -k "$(TESTS)"
	$(DEBUG_PYTHON) -W ignore tests/tools/pynn_on_nest.py

# Times PyNN's examples of Brunel's and of Vogels and Abbott's networks against NEST.
bench-pynn: wheel-package
	@scripts/python-environment tests/tools/requirements-pynn.txt
	$(WHEEL_PYTHON) bench/pynn_examples.py $(TARGET)/pynn $(BENCH)

# Builds the manual as a site, with the debug build that `make test` makes. It runs the notebooks, and a warning fails it.
# NOTEBOOKS chooses those that run, as in NOTEBOOKS="one-cell network". The others are then shown without their output.
docs: debug-package
	@scripts/python-environment docs/requirements.txt
	rm -rf $(TARGET)/site $(TARGET)/site-work
	PATH="$(abspath $(TARGET))/debug:$(CURDIR)/.venv/bin:$$PATH" NOTEBOOKS="$(NOTEBOOKS)" $(DEBUG_PYTHON) -m sphinx --quiet --fail-on-warning \
		--doctree-dir $(TARGET)/site-work docs $(TARGET)/site
	@echo "Open $(TARGET)/site/index.html in a browser."

gallery: set-up
	cargo build --locked --release --bin neuro
	scripts/gallery $(TARGET)/release/neuro docs

# Has Brian 2 compute the expected results in tests/brian again.
brian-results:
	@scripts/python-environment tests/tools/requirements-brian.txt
	set -e; for case in tests/brian/*/; do \
		echo $$case; \
		if [ -e $${case}brian.py ]; then PYTHONPATH=tests/tools .venv/bin/python $${case}brian.py; continue; fi; \
		.venv/bin/python tests/tools/on_brian2.py $$(ls $${case}brian.neuro $${case}model.neuro 2>/dev/null | head -n 1) \
			--out $${case}expected; \
	done
