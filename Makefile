PYTHON ?= python3
STATION ?= barcelona-termino
# From 09:10, Barcelona has three trains under way at once. Others wait for them, so the log shows refused routes.
START ?= $(if $(filter barcelona-termino,$(STATION)),09:10,peak)
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt

# Tests and benchmarks start hundreds of processes. Without cached bytecode, each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-exhaustive lint bench soak

run: .venv/.product
	$(BIN)/entrevia run $(STATION) --sim --traffic --start $(START) --speed 2 $(ARGS)

# Each file adds to PEERS a target that fetches an independent peer for the tests.
include $(wildcard tests/peers/*.mk)

test: .venv/.tools $(PEERS)
	$(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder -m "not exhaustive" $(ARGS)

test-exhaustive: .venv/.tools $(PEERS)
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m exhaustive $(ARGS)

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.tools
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/.tools
	$(BIN)/python -m benchmarks.soak $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	touch $@

.venv/.tools: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[dev]'
	touch $@ .venv/.product
