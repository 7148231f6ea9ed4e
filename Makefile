PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: help install run ui lint docs test test-cluster bench reproduce
.DEFAULT_GOAL := help

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-13s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

install: $(INSTALLED) ## Set up .venv

$(INSTALLED): pyproject.toml
	@echo "Setting up .venv (the first time takes a few minutes and about 7 GB)"
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@

run: install ## Train and evaluate the default model; ARGS="encoder=gadf" adds overrides
	@$(BIN)/python -m ctgexp $(ARGS)

ui: install ## Browse the runs in MLflow, on this machine only
	@$(BIN)/python -m ctgexp ui $(ARGS)

lint: install ## Check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: install ## Build the manual into site/; `.venv/bin/mkdocs serve` shows it
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

test: lint docs ## Lint, type-check, build the manual and test
	$(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

test-cluster: install ## Run a sweep through a one-node SLURM and an MLflow server, both on loopback
	$(BIN)/python -m pytest tests/cluster/slurm_sweep.py $(ARGS)

bench: install ## Measure speed and memory on an idle machine; ARGS="encoders" picks benchmarks
	@$(BIN)/python -m benchmarks $(ARGS)

reproduce: install ## Run the presets and the leaderboard, and write docs/results.md
	@$(BIN)/python -m reproduce $(ARGS)
