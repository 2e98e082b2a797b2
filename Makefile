PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml setup.py $(shell find pyx -type f)
TESTS ?=
# The tests of one file share their costly fixtures, so a file stays with one worker.
ON_ALL_CORES := --numprocesses auto --dist loadfile

.PHONY: install run test test-slow lint bench wheel install-cluster test-cluster clean

install: .venv/installed

.venv/installed: $(SOURCES)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@echo "Installing pampi and compiling its kernels. The first time, this takes a few minutes."
	$(BIN)/python -m pip install --quiet --editable ".[mpich,plots,dimod]"
	touch $@

# Tools for one purpose: .venv/with-test, .venv/with-lint or .venv/with-bench.
.venv/with-%: pyproject.toml | install
	$(BIN)/python -m pip install --quiet $$($(BIN)/python -c \
	    "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$*'])")
	touch $@

run: install
	$(BIN)/mpiexec -n 2 $(BIN)/pampi run gaussian:10x10x10,seed=1 --beta 1 -R 3e4 --seed 1 -o first-run.h5 --force
	$(BIN)/pampi plot first-run.h5 -o first-run.png --force

test: .venv/with-test
	$(BIN)/python -m pytest $(ON_ALL_CORES) -m "not slow and not cluster" $(TESTS)

test-slow: .venv/with-test
	$(BIN)/python -m pytest $(ON_ALL_CORES) -m "slow and not cluster" $(TESTS)

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $$(find pyx -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')
	$(BIN)/mypy

bench: .venv/with-bench
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/polynomials.py
	$(BIN)/python benchmarks/degrees.py
	$(BIN)/python benchmarks/potts.py
	$(BIN)/python benchmarks/tempering.py

wheel:
	PYTHON=$(PYTHON) scripts/build-wheel dist

install-cluster: .venv-cluster/installed

.venv-cluster/installed: $(SOURCES)
	PYTHON=$(PYTHON) scripts/install-cluster .venv-cluster
	touch $@

test-cluster: install-cluster
	scripts/test-cluster .venv-cluster $(TESTS)

clean:
	rm -rf build dist *.egg-info pampi/_native/*.so .venv/installed .venv-cluster/installed
