PYTHON ?= python3
BIN := .venv/bin
DEV := .venv/has-lint,postgres,test,web
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet --numprocesses auto --maxprocesses 8

.PHONY: demo serve dev test test-slow lint stub bench

demo: .venv/has-postgres
	$(BIN)/zipplan demo

serve: .venv/has-postgres,web
	$(BIN)/zipplan serve

dev: $(DEV)

test: $(DEV)
	$(PYTEST) -m "not slow"

test-slow: $(DEV)
	$(PYTEST) -m slow

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

stub: $(DEV)
	$(BIN)/python tools/api_stub.py

bench: .venv/has-bench,postgres,web
	$(BIN)/python -m benchmarks.speed

$(BIN)/pip:
	$(PYTHON) -m venv .venv

# A stamp file names the extras of pyproject.toml that were installed.
.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
