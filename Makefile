PYTHON ?= python3
BOARD ?= icebreaker
BIN := .venv/bin

.PHONY: run setup test lint bitstream regress bench docs compiler

run: compiler .venv/has-rtl
	$(BIN)/beatwarp run --backend rtl --out out/demo

setup: .venv/has-bench

test: compiler .venv/has-test
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy -p beatwarp -p benchmarks -p tools -p training

bitstream: .venv/has-$(if $(filter ulx3s,$(BOARD)),ecp5,fpga)
	$(BIN)/beatwarp build --board $(BOARD) --out out/$(BOARD)

regress: compiler .venv/has-regress
	$(BIN)/python -m tools.verification.regress --out out/regress
	$(BIN)/python -m pytest -n auto --dist worksteal -m slow -p tools.verification.slow \
	  --junitxml out/regress/junit.xml
	$(BIN)/python -m tools.verification.coverage
	$(BIN)/python -m tools.verification.mutation
	$(BIN)/python -m tools.verification.wiring

bench: compiler .venv/has-bench
	$(BIN)/python -m benchmarks $(BENCHES)
	$(BIN)/python -m benchmarks.headlines
	$(BIN)/python -m benchmarks.pictures

docs: .venv/has-docs
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --doctree-dir out/doctrees docs site

compiler:
	@command -v $(CXX) >/dev/null || \
	  { echo "The simulated chip needs a C++ compiler: install g++ and run make again."; exit 1; }

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || \
	  { echo "beatwarp needs Python 3.11 or later: install it, or name it with PYTHON=."; exit 1; }
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	@touch $@
