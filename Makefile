# Each target does its own set-up, in .venv. It needs only Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --no-compile
# pip would compile on one core, and the libraries' own tests too. A file that fails here is compiled on import.
COMPILE := $(BIN)/python -m compileall -qq -j0 -x '/tests/' .venv/lib || true

.PHONY: demo test lint wheel bench install

demo: install
	$(BIN)/trainplan demo

test: .venv/with-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile --no-loadscope-reorder

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: .venv/with-dev
	rm -rf build dist
	$(BIN)/python -m build --wheel --quiet

# `make bench ONLY="assignment solving"` runs some of them.
bench: .venv/with-bench
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks $(ONLY)

install: .venv/installed

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "trainplan needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@$(COMPILE)
	@touch $@

.venv/with-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	@$(COMPILE)
	@touch $@ .venv/installed
