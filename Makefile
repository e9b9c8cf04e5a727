# Each target makes its own environment in .venv. Only Python 3.11 or later is needed.
PYTHON ?= python3
BIN = .venv/bin

.PHONY: run test test-sage test-minimum lint benchmark results

run: .venv/run-ready
	$(BIN)/katzstore refine --p 13 --until-conclusive
	$(BIN)/katzstore query --min-ratio

test: .venv/test-ready
	$(BIN)/pytest -n 2

# The lowest versions of the dependencies that pyproject.toml allows, in an environment apart.
test-minimum: | $(BIN)/python
	PYTHON=$(BIN)/python .ci/check-minimum -n 2

# SageMath is large, so it has an environment of its own, where the files that need it run again.
NEED_SAGE = $(shell grep -rlE --include='test_*.py' '(importorskip|find_spec)."(sage|cypari)' tests)
test-sage: .venv-sage/ready
	.venv-sage/bin/pytest --may-skip PARI/GP $(NEED_SAGE)

.venv-sage/ready: pyproject.toml
	$(PYTHON) -m venv .venv-sage
	.venv-sage/bin/python -m pip install --quiet --disable-pip-version-check --no-compile --prefer-binary --editable '.[sage]'
	touch $@

# mypy cannot follow pyproject.toml's mapping of the folders, so it checks the installed wheel.
lint: .venv/dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" .ci/check-wheel

benchmark: .venv/benchmark-ready .venv-sage/ready
	$(BIN)/python benchmarks/targets.py
	$(BIN)/python benchmarks/slopes.py

results: .venv/run-ready
	$(BIN)/python benchmarks/results.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "katzstore needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[pari]'
	touch $@

.venv/%-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@ .venv/run-ready .venv/test-ready
