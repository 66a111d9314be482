PYTHON ?= python3
VENV ?= .venv
OUT ?= out
LOWEST ?= .venv-lowest
BIN := $(VENV)/bin
TESTS ?= tests geonb notebooks
PYTEST := pytest $(TESTS) --doctest-modules --nbval-lax --nbval-current-env -n auto --maxprocesses 4 --dist loadscope

.PHONY: run test test-lowest bytecode lint lint-imports docs chapters benchmark

run: $(VENV)/.run
	$(BIN)/geonb run -o $(OUT)

# The site comes first, because some tests read it.
test: bytecode lint docs
	OMP_NUM_THREADS=1 $(BIN)/$(PYTEST)

# The same tests on the lowest version that pyproject.toml allows of each dependency.
test-lowest: $(LOWEST)/.dev bytecode docs
	OMP_NUM_THREADS=1 NUMBA_CACHE_DIR=$(abspath $(LOWEST))/numba $(LOWEST)/bin/$(PYTEST)

# Where PYTHONDONTWRITEBYTECODE is set, every process that a test starts would compile the source again.
bytecode: $(VENV)/.dev
	$(BIN)/python -m compileall -q geonb widgets

lint: $(VENV)/.dev lint-imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# import-linter does not follow the mapping of widgets/ into geonb, so it reads a copy laid out as the wheel is.
lint-imports: $(VENV)/.dev
	tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && \
	cp -R pyproject.toml geonb "$$tree" && cp -R widgets "$$tree/geonb" && \
	cd "$$tree" && "$(abspath $(BIN))/lint-imports" --no-cache --no-logo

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

# The floors are resolved alone and then pinned, so that the test tools, at their newest, cannot raise one.
$(LOWEST)/.dev: pyproject.toml | $(VENV)/.dev
	$(BIN)/uv venv --quiet --clear --seed --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --only-binary :all: \
		--output-file $(LOWEST)/floors.txt pyproject.toml
	$(BIN)/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/floors.txt -e '.[dev]'
	@touch $@
