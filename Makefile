PYTHON ?= python3
BIN := .venv/bin
SOURCES := $(sort $(shell find src/slamline schemas transforms flows -type f -not -name '*.pyc'))

# Without cached bytecode, every command that the tests start would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

# uv is much quicker where it is present; pip always is.
INSTALL := $(if $(shell command -v uv),uv pip install --compile-bytecode --python $(BIN)/python,$(BIN)/pip install) --quiet

# Releases that database clients bundle. The tests open an exported file with each.
OLD_DUCKDB := .venv/duckdb-1.1.3 .venv/duckdb-1.5.6

.PHONY: setup demo test test-system lint bench docs constraints FORCE

setup: .venv/linked

demo: setup
	$(BIN)/slamline demo

test: lint $(OLD_DUCKDB)
	$(BIN)/pytest -n auto --dist loadfile -m 'not system'

test-system: setup $(OLD_DUCKDB)
	$(BIN)/pytest -n auto --dist loadfile -m system

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/deptry src schemas transforms flows
	$(BIN)/deptry tests benchmarks docs examples --exclude '^$$' --ignore DEP002,DEP004

bench: setup
	$(BIN)/python -m benchmarks.speed.run $(BENCH)

docs: setup
	$(BIN)/python docs/generate.py

# Needs uv. Pins the newest versions that resolve together on every supported Python.
constraints:
	uv pip compile pyproject.toml --extra dev --extra dataflow --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "slamline needs Python 3.11 or newer: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing dependencies; the first time takes a few minutes."
	$(INSTALL) --constraint constraints.txt --editable '.[dev]'
	touch $@

# A new Python may have no build of an old release. Its tests then skip, which CI counts as failing.
.venv/duckdb-%: | .venv/installed
	-$(INSTALL) --no-deps --only-binary :all: --target $@.new duckdb==$* && mv $@.new $@

# A strict editable install is a tree of links, so it is redone when a file is added or removed.
.venv/sources: FORCE | .venv/installed
	@echo $(SOURCES) | cmp -s - $@ || echo $(SOURCES) > $@

.venv/linked: .venv/installed .venv/sources
	$(INSTALL) --no-deps --no-build-isolation --force-reinstall \
		--config-settings editable_mode=strict --editable .
	touch $@
