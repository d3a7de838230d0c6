# `make run` and `make test` set up .venv from the locked dependencies when they need to.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Two processes fill two cores, so the libraries' own threads would only get in each other's way.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

.PHONY: run test quick lint bench translations lock

run: .venv/.run
	$(BIN)/tieline run $(CASE)

test: .venv/.dev
	$(PYTEST)

quick: .venv/.dev
	$(PYTEST) -m "not slow"

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)

# Brings the catalogues up to date with the text in the code. New entries are left to translate.
translations: .venv/.dev
	$(BIN)/pybabel -q extract -F pyproject.toml --no-location --project tieline -o .venv/texts.pot tasks src/tieline/cli
	$(BIN)/pybabel -q update -i .venv/texts.pot -l zh -o tasks/outputs/locale/zh.po -N --ignore-obsolete --ignore-pot-creation-date -w 100

# Needs uv. Versions that are already locked stay, unless UPGRADE=--upgrade is given.
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate $(UPGRADE)
lock:
	$(COMPILE) --extra dask --extra dev -o requirements/dev.txt
	$(COMPILE) -c requirements/dev.txt -o requirements/run.txt
	$(COMPILE) -c requirements/dev.txt --extra bench -o requirements/bench.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.%: requirements/%.txt pyproject.toml | $(BIN)/python
	$(INSTALL) -r $<
	$(INSTALL) --no-deps -e .
	touch $@
