PYTHON ?= python3
SCENARIO ?= baseline
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet

.PHONY: run test baselines mutants install lint docs

run: .venv/core-installed
	$(BIN)/admitsim run $(SCENARIO)

test: install
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

# Rewrites the stored results. Read the diff before committing it.
baselines: install
	rm -f tests/baselines/stored/*
	ADMITSIM_RENEW_BASELINES=1 $(BIN)/pytest tests/baselines

# Slow, so it is not part of CI. It uses mutmut's operators, which are no public interface.
mutants: install
	$(INSTALL) "mutmut==3.10.*"
	$(BIN)/python benchmarks/mutants.py

install: .venv/all-installed

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Any warning, such as a broken link, fails the build.
docs: .venv/docs-installed
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site
	@echo "Open build/site/index.html"

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "admitsim needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/core-installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

.venv/all-installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable ".[all]"
	touch .venv/core-installed $@

.venv/docs-installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable ".[docs]"
	touch .venv/core-installed $@
