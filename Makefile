PYTHON ?= python3
FAULTS ?= 1000
SEED ?= 1
SECONDS ?= 120
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test lint chaos fuzz bench kit

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

demo: $(READY)
	$(BIN)/firegate demo

test: $(READY)
	$(BIN)/python -m compileall -q gateway drivers
	$(BIN)/pytest -q -n 4 --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	if command -v shellcheck >/dev/null; then shellcheck .ci/run deploy/*.sh deploy/firegate.in; fi

chaos: $(READY)
	$(BIN)/python -m tests.chaos --faults $(FAULTS) --seed $(SEED)

fuzz: $(READY)
	$(BIN)/pip install --quiet atheris
	$(BIN)/python -m tests.fuzz --seconds $(SECONDS)

bench: $(READY)
	$(BIN)/python -m benchmarks $(ONLY)

kit: $(READY)
	PYTHON=$(BIN)/python deploy/make-kit.sh dist/kit
