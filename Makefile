PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
# Without cached bytecode, every command would first compile the source.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long test-upgrades quick lint bench pins

demo: $(INSTALLED)
	$(BIN)/stagewise demo stagewise-demo

test: lint
	$(PYTEST)

# As in `make test-long EXAMPLES=200 SEED=7`.
EXAMPLES ?= 24
SEED ?= 1
test-long: $(INSTALLED)
	STAGEWISE_EXAMPLES=$(EXAMPLES) STAGEWISE_SEED=$(SEED) $(BIN)/pytest tests/generated

# Installs each release in an environment of its own, and downloads every wheel.
test-upgrades: $(INSTALLED)
	STAGEWISE_UPGRADES=1 $(BIN)/pytest tests/stored/test_upgrades.py

quick: lint
	$(PYTEST) -m "not (server or browser or pdf or slow)"

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks

# Moves every pin to the newest release that pyproject.toml allows.
pins: $(INSTALLED)
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --upgrade \
		--no-header --no-annotate --quiet --output-file constraints.txt

$(INSTALLED): pyproject.toml constraints.txt schemas/version.py
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint constraints.txt --editable ".[dev]"
	$(BIN)/python -m compileall -q stats_core schemas tasks flows
	touch $@
