# Every target installs what it needs into $(VENV) first.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test fuzz peers workbooks lint format schemas wheel paper bench bench-full soak

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[$*]'
	touch $@

demo: $(VENV)/.base
	$(BIN)/python scripts/demo.py

test: lint
	$(BIN)/python -c "from ucsdp.runner.supervisor import precompile; precompile()"
	$(BIN)/pytest -n 2 --dist loadfile

fuzz: $(VENV)/.dev
	FUZZ_CASES=$${FUZZ_CASES:-5000} $(BIN)/pytest -n 2 -q tests/fuzz

peers: $(VENV)/.dev $(VENV)/.bench
	$(BIN)/pytest -n 2 tests/peers/compare_*.py

workbooks: $(VENV)/.dev
	$(BIN)/python -m tests.formats.libreoffice 0 1000

lint: $(VENV)/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.dev
	$(BIN)/ruff check --fix
	$(BIN)/ruff format

schemas: $(VENV)/.base
	$(BIN)/python -m ucsdp.app.schemas schemas

wheel: $(VENV)/.dev
	$(BIN)/python scripts/check_wheel.py

paper: $(VENV)/.base
	$(BIN)/python scripts/paper.py

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.run --suite quick --again -o out/quick
	$(BIN)/python -m benchmarks.report out/quick --page out/quick/report.md

bench-full: $(VENV)/.bench
	$(BIN)/python -m benchmarks.run --suite full -o out/bench
	$(BIN)/python -m benchmarks.run --suite scaling -o out/bench
	$(BIN)/python -m benchmarks.latency -o out/bench
	$(BIN)/python -m benchmarks.pypsa_week -o out/bench
	$(BIN)/python -m benchmarks.ac -o out/bench
	$(BIN)/python -m benchmarks.report out/bench

soak: $(VENV)/.dev
	$(BIN)/python -m benchmarks.service.soak
