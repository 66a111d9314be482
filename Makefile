PYTHON ?= python3
VENV ?= .venv
OUT ?= out
BIN := $(VENV)/bin

.PHONY: run test lint docs chapters benchmark

run: $(VENV)/.run
	$(BIN)/geonb run -o $(OUT)

# The site comes first, because some tests read it.
test: lint docs
	OMP_NUM_THREADS=1 $(BIN)/pytest tests geonb notebooks --doctest-modules --nbval-lax --nbval-current-env \
		-n auto --maxprocesses 4 --dist loadscope

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The docs site, in site/. Its examples are run, those on public data only if GEONB_DATA_DIR holds them.
docs: $(VENV)/.dev
	OMP_NUM_THREADS=1 $(BIN)/mkdocs build

# Store the chapters' text outputs again: all of them, or one with `make chapters ONLY=impedance`.
chapters: $(VENV)/.run
	$(BIN)/python -m geonb.runner.refresh $(ONLY)

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "geonb needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	@touch $@ $(VENV)/.run

$(VENV)/.benchmark: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[dev,benchmark]'
	@touch $@ $(VENV)/.dev $(VENV)/.run
