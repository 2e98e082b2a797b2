PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml setup.py $(shell find pyx -type f)
TESTS ?=

.PHONY: install run test lint bench install-cluster test-cluster clean

install: .venv/installed

.venv/installed: $(SOURCES)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[mpich,plots,dimod]"
	touch $@

# Tools for one purpose: .venv/with-test, .venv/with-lint or .venv/with-bench.
.venv/with-%: pyproject.toml | install
	$(BIN)/python -m pip install --quiet $$($(BIN)/python -c \
	    "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$*'])")
	touch $@

run: install
	$(BIN)/mpiexec -n 2 $(BIN)/pampi run gaussian:10x10x10,seed=1 -R 1e5 --seed 1

test: .venv/with-test
	$(BIN)/python -m pytest -m "not cluster" $(TESTS)

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $$(find pyx -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')
	$(BIN)/mypy

bench: .venv/with-bench
	$(BIN)/python benchmarks/speed.py

install-cluster: .venv-cluster/installed

.venv-cluster/installed: $(SOURCES)
	PYTHON=$(PYTHON) scripts/install-cluster .venv-cluster
	touch $@

test-cluster: install-cluster
	scripts/test-cluster .venv-cluster $(TESTS)

clean:
	rm -rf build dist *.egg-info pampi/_native/*.so .venv/installed .venv-cluster/installed
