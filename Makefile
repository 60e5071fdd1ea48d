PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
MINUTES ?= 10

.PHONY: demo test test-fast lint docs bench bench-quick simulate meetings

demo: $(VENV)/.has-web
	@$(BIN)/indexledger demo

# TEST_EFFORT=3 tries three times the examples and seeds: see docs/testing.md.
test: $(VENV)/.has-test
	$(BIN)/python -m compileall -q indexledger ledger projections migrations
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal

test-fast: $(VENV)/.has-test
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal -m fast

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.has-test
	$(BIN)/python -m tools.reference
	$(BIN)/python -m tools.new_ledger

# ONLY=peer,world runs some of the sections. We compile our code first, as pip did the peer's.
bench: $(VENV)/.has-test .venv-peer/.has-peer
	$(BIN)/python -m compileall -q indexledger ledger projections migrations
	$(BIN)/python -m benchmarks --peer-python .venv-peer/bin/python $(if $(ONLY),--only $(ONLY))

bench-quick: $(VENV)/.has-test
	$(BIN)/python -m compileall -q indexledger ledger projections migrations
	$(BIN)/python -m benchmarks --quick --only world

simulate: $(VENV)/.has-test
	$(BIN)/python -m tests.simulation --minutes $(MINUTES)

meetings: $(VENV)/.has-test
	$(BIN)/python -m tests.meetings

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	@touch $@

# The peers have an environment of their own, so that their dependencies never become ours.
.venv-peer/.has-peer:
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/python -m pip install --quiet --disable-pip-version-check py-beacon-kit==0.9.7 bt==1.4.1
	@touch $@
