PYTHON ?= python3
BIN := .venv/bin
PEERS := .venv-peers/bin

.PHONY: demo test lint peers bench validate install-check lowest conda-check pins

demo: .venv/installed
	$(BIN)/windyield demo --out demo

test: .venv/dev-installed
	$(BIN)/pytest -n 2 --dist loadfile --ignore tests/peers

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The peers have an environment of their own, so that they never narrow windyield's versions.
peers: .venv/dev-installed .venv-peers/installed
	WINDYIELD_PEER_PYTHON=$(abspath $(PEERS))/python $(BIN)/pytest -n 2 --dist loadfile tests/peers

# ONLY="five-years update" runs those parts.
bench: .venv/dev-installed .venv-peers/installed
	WINDYIELD_PEER_PYTHON=$(abspath $(PEERS))/python $(BIN)/python -m tests.benchmarks $(ONLY)

validate: .venv/installed
	$(BIN)/python -m tests.validation

install-check: .venv/dev-installed
	bash .ci/install-check

# ONLY="tests/catalogs" runs those tests.
lowest:
	PYTHON=$(PYTHON) bash .ci/lowest $(ONLY)

conda-check:
	bash .ci/conda-check

pins:
	$(BIN)/python .ci/pins.py deploy/constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml deploy/constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c deploy/constraints.txt -e .
	touch $@

.venv/dev-installed: pyproject.toml deploy/constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c deploy/constraints.txt -e ".[dev]"
	touch $@ .venv/installed

.venv-peers/installed: tests/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	$(PEERS)/pip install --quiet -r $<
	touch $@
