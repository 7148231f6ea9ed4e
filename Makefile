PYTHON ?= python3
PYTHONS ?= python3.11 python3.12 python3.13
VENV ?= .venv
CONSTRAINTS ?= constraints.txt
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint $(CONSTRAINTS)
INSTALLED := $(VENV)/installed

.PHONY: help install dev run ui lint docs quick test test-versions test-cluster test-browser constraints bench reproduce
.DEFAULT_GOAL := help

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-14s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

install: $(INSTALLED) ## Set up .venv with what running needs; TORCH_INDEX=URL picks a build of PyTorch

dev: $(INSTALLED)-dev ## Add what the tests and the manual need

$(INSTALLED): pyproject.toml $(CONSTRAINTS)
	@echo "Setting up $(VENV) (the first time takes a few minutes and up to 7 GB)"
	@test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(if $(TORCH_INDEX),$(PIP) --index-url $(TORCH_INDEX) --no-deps torch torchvision)
	$(PIP) --editable .
	@touch $@

$(INSTALLED)-dev: $(INSTALLED)
	$(PIP) --editable ".[dev]"
	@touch $@

run: install ## Train and evaluate the default model; ARGS="encoder=gadf" adds overrides
	@$(BIN)/python -m ctgexp $(ARGS)

ui: install ## Browse the runs in MLflow, on this machine only
	@$(BIN)/python -m ctgexp ui $(ARGS)

lint: dev ## Check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: dev ## Build the manual into site/; `.venv/bin/mkdocs serve` shows it
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

quick: dev ## Run the tests that are not slow, in under two minutes
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow" $(ARGS)

test: lint docs ## Lint, type-check, build the manual and test; the viewer too, if Chromium is installed
	$(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

test-versions: .venvs/lowest.txt ## Test on each of PYTHONS, and on the first at our lower bounds (7 GB each)
	for python in $(PYTHONS); do $(MAKE) test PYTHON=$$python VENV=.venvs/$$(basename $$python) || exit 1; done
	$(MAKE) dev PYTHON=$(firstword $(PYTHONS)) VENV=.venvs/lowest CONSTRAINTS=$<
	.venvs/lowest/bin/python -m pytest -n 2 --dist worksteal $(ARGS)

.venvs/lowest.txt: pyproject.toml
	@mkdir -p .venvs
	$(PYTHON) .ci/pins.py lowest > $@

constraints: ## Pin what is installed in .venv; run it once the tests pass after an upgrade
	$(BIN)/python .ci/pins.py installed > constraints.txt

test-cluster: dev ## Run sweeps through a one-node SLURM, PostgreSQL and an MLflow server, all on loopback
	$(BIN)/python -m pytest tests/cluster/slurm_*.py $(ARGS)

test-browser: dev ## Use `ctgexp view` and `ctgexp ui` in a headless Chromium, which must be installed
	$(BIN)/python -m pytest tests/browser/test_*.py tests/browser/mlflow_ui.py $(ARGS)

bench: dev ## Measure speed and memory on an idle machine; ARGS="encoders" picks benchmarks
	@$(BIN)/python -m benchmarks $(ARGS)

reproduce: dev ## Run the presets and the leaderboard, and write docs/results.md
	@$(BIN)/python -m reproduce $(ARGS)
