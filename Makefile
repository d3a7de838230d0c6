# make.py installs the locked dependencies into .venv when it needs to, and works without make.
PYTHON ?= python3
BIN := .venv/bin
WINE ?= .venv-wine

.PHONY: run test quick lint bench translations lock lowest wine

run:
	$(PYTHON) make.py run $(CASE)

test:
	$(PYTHON) make.py test

quick:
	$(PYTHON) make.py test -m "not slow"

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)

# Brings the catalogues up to date with the text in the code. New entries are left to translate.
translations: .venv/.dev
	$(BIN)/pybabel -q extract -F pyproject.toml --no-location --project tieline -o .venv/texts.pot data flows model schemas tasks src/tieline/cli
	$(BIN)/pybabel -q update -i .venv/texts.pot -l zh -o schemas/locale/zh.po -N --ignore-obsolete --ignore-pot-creation-date -w 100

# Needs uv. Versions that are already locked stay, unless UPGRADE=--upgrade is given.
# The loop checks that every system has a wheel of each, so that no user needs a compiler.
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate $(UPGRADE)
lock:
	$(COMPILE) --extra dask --extra dev -o requirements/dev.txt
	$(COMPILE) -c requirements/dev.txt -o requirements/run.txt
	$(COMPILE) -c requirements/dev.txt --extra bench -o requirements/bench.txt
	for system in windows x86_64-apple-darwin aarch64-apple-darwin linux aarch64-manylinux_2_28; do \
		uv pip compile requirements/dev.txt --quiet --python-version 3.11 --python-platform $$system --only-binary :all: >/dev/null || exit 1; \
	done

# Needs uv. Runs the tests on the oldest version that pyproject.toml allows of each dependency.
lowest:
	uv venv --quiet --clear --seed --python 3.11 .venv-lowest
	uv pip compile pyproject.toml --quiet --python .venv-lowest --extra dask --resolution lowest-direct -o .venv-lowest/lowest.txt >/dev/null
	uv pip install --quiet --python .venv-lowest -r .venv-lowest/lowest.txt -e ".[dev]"
	OMP_NUM_THREADS=1 POLARS_MAX_THREADS=1 .venv-lowest/bin/pytest -n 3 --dist worksteal $(ONLY)

# Needs uv too. Runs tests/windows on the last commit, with Windows Python under Wine.
wine: $(WINE)/ready
	tests/windows/under-wine.sh $(WINE) $(ONLY)

$(WINE)/ready:
	tests/windows/setup-wine.sh $(WINE)

.venv/.%: requirements/%.txt pyproject.toml
	$(PYTHON) make.py install $*
