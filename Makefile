PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run app test lint lowest reference docs notebook validation benchmark

run: .venv/.installed
	$(BIN)/techno run window

app: .venv/.installed
	$(BIN)/techno app

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lowest: | $(BIN)/pip
	$(BIN)/python .ci/check_lowest.py

reference: .venv/.installed-dev
	$(BIN)/python docs/make_reference.py
	$(BIN)/python tests/project/test_released.py

docs: .venv/.installed-docs
	$(BIN)/python -m mkdocs build --strict

notebook: .venv/.installed-docs
	$(BIN)/python docs/make_notebook.py

validation: .venv/.installed-dev
	$(BIN)/python -m validation

benchmark: .venv/.installed
	$(BIN)/python -m benchmarks.tracer
	$(BIN)/python -m benchmarks.shapes
	$(BIN)/python -m benchmarks.yield_noise
	$(BIN)/python -m benchmarks.waits
	$(BIN)/python -m benchmarks.fit
	$(BIN)/python -m benchmarks.dashboard
	$(BIN)/python -m benchmarks.sobol --growth 1
	$(BIN)/python -m benchmarks.sobol --surrogate

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "techno needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	@touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/.installed

.venv/.installed-docs: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[docs]'
	@touch $@ .venv/.installed
