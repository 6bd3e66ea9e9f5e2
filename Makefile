PYTHON ?= python3
BIN := .venv/bin

.PHONY: book test test-install lint goldens benchmark lock

book: .venv/.book
	$(BIN)/maintlib build --out _build/html

test: .venv/.test
	$(BIN)/pytest --nbval --nbval-current-env -n auto --maxprocesses 8 --dist loadgroup -m "not install"

test-install: .venv/.test
	$(BIN)/pytest -m install tests/test_install.py

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

goldens: .venv/.test
	$(BIN)/python -m tests.notebooks.refresh $(CHAPTERS)

benchmark: .venv/.benchmark
	$(BIN)/python -m tests.benchmarks $(TOPICS)

lock: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate pyproject.toml -o constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/.book: TARGET := .
.venv/.test: TARGET := .[test]
.venv/.benchmark: TARGET := .[test,benchmark]
.venv/.book .venv/.test .venv/.benchmark: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv -c constraints.txt -e "$(TARGET)"
	touch $@
