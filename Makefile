PYTHON ?= python3
FAULTS ?= 10000
SEED ?= 1 2 3 4 5
SECONDS ?= 120
ARCH ?= arm64
CUTS ?= 20
# More than the cores, since most tests wait on a gateway.
WORKERS ?= 6
BIN := .venv/bin
RUNNABLE := .venv/.runnable
READY := .venv/.ready
IMAGES := dist/firegate-$(shell sed -n 's/^__version__ = "\(.*\)"/\1/p' gateway/version.py)

.PHONY: demo test test-lowest lint chaos fuzz bench kit deb image test-image test-pi3 test-package test-armhf

# The gateway alone, so that the demo does not wait for the test tools.
$(RUNNABLE): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $(RUNNABLE) $@

demo: $(RUNNABLE)
	$(BIN)/firegate demo

test: $(READY)
	$(BIN)/python -m compileall -q gateway drivers
	$(BIN)/pytest -q -n $(WORKERS) --dist worksteal

# The runtime's dependencies go in last, at the lowest versions that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/pip install --quiet --editable '.[dev]'
	.venv-lowest/bin/pip install --quiet $$(sed -n '/^dependencies/,/^]/s/ *"\(.*\)[>=]=\([^,"]*\).*/\1==\2/p' pyproject.toml)
	.venv-lowest/bin/pytest -q -n $(WORKERS) --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	if command -v shellcheck >/dev/null; then shellcheck .ci/run $$(grep -rlE '^#!.*(sh|bash)$$' deploy) tests/machines/*.sh; fi

chaos: $(READY)
	$(BIN)/python -m tests.chaos --faults $(FAULTS) --seed $(SEED)

fuzz: $(READY)
	$(BIN)/pip install --quiet atheris
	$(BIN)/python -m tests.fuzz --seconds $(SECONDS) $(if $(INPUTS),--inputs $(INPUTS)) $(ONLY)

bench: $(READY)
	$(BIN)/python -m benchmarks $(ONLY)

kit: $(READY)
	PYTHON=$(BIN)/python deploy/make-kit.sh dist/kit

deb:
	deploy/make-deb.sh dist

image:
	deploy/make-image.sh dist $(ARCH)

$(IMAGES)-%.img.xz: $(shell find deploy gateway drivers -type f -not -name '*.pyc')
	deploy/make-image.sh dist $*

test-image: $(IMAGES)-$(ARCH).img.xz $(READY)
	$(BIN)/python -m tests.machines.image $< --cuts $(CUTS) --seed $(firstword $(SEED))

test-pi3 test-package: test-%: $(IMAGES)-$(ARCH).img.xz $(READY)
	$(BIN)/python -m tests.machines.$* $<

test-armhf:
	tests/machines/armhf.sh
