PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := $(BIN)/pytest -n auto --maxprocesses 8 --dist worksteal
RELEASE := ec05534

.PHONY: verify formal test test-slow test-all bytecode lint bench compare

verify: .venv/installed
	$(BIN)/fairknap verify

formal: .venv/installed
	$(BIN)/fairknap verify --formal

test: bytecode
	$(PYTEST) -m "not slow"

test-slow: bytecode
	$(PYTEST) -m slow

test-all: test test-slow

# Many tests start a new Python, which would otherwise compile the source if it may not cache it.
bytecode: .venv/installed-dev
	$(BIN)/python -m compileall -q fairknap theory algorithms adversaries

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/pytest -s tests/benchmarks

compare: .venv/installed-dev
	$(BIN)/python tests/release/compare.py $(RELEASE); outputs=$$?; \
	$(BIN)/python tests/release/speed.py $(RELEASE) && exit $$outputs

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) -e '.[dev,dask]'
	touch $@
