# Every target installs what it needs into $(VENV) first.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip install --quiet -c constraints.txt
PROJECT = -e '.$(filter-out [base],[$*])'

.PHONY: demo test kernel fuzz peers workbooks lint format schemas wheel paper bench bench-full soak

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# uv is several times quicker than pip, but doesn't read pip's settings, such as a mirror; pip then takes over.
$(VENV)/.base $(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) uv && $(BIN)/uv pip install --quiet -c constraints.txt --python $(BIN)/python $(PROJECT) || $(PIP) $(PROJECT)
	$(BIN)/python -m compileall -q -j 0 -x '/site-packages/.*/tests?/' $(VENV)/lib ucsdp app worker
	touch $@

demo: $(VENV)/.base
	$(BIN)/python scripts/demo.py

# In the files' own order: sorted by their number of tests, the slowest files would start last.
test: lint kernel
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

kernel: $(VENV)/.dev
	$(BIN)/python -c "from ucsdp.runner.supervisor import precompile; precompile()"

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
	$(BIN)/python -m benchmarks.run --suite markets -o out/bench
	$(BIN)/python -m benchmarks.run --suite scaling -o out/bench
	$(BIN)/python -m benchmarks.latency -o out/bench
	$(BIN)/python -m benchmarks.pypsa_week -o out/bench
	$(BIN)/python -m benchmarks.ac -o out/bench
	$(BIN)/python -m benchmarks.report out/bench

soak: $(VENV)/.dev
	$(BIN)/python -m benchmarks.service.soak
