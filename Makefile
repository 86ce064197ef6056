# Everything installs into .venv, at the tested versions in constraints.txt.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run test quick lint installs bench docs pictures constraints

run: .venv/.run
	$(BIN)/seablend serve $(ARGS)

# Many processes start, and each would compile the source where Python keeps no bytecode itself.
test: .venv/.dev
	$(BIN)/python -m compileall -q blending dashboard
	$(BIN)/python -m tests.browser.chromium
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal $(ARGS)

# Lint, and the fast tests. tests/conftest.py lists the others.
quick: lint
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m quick $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs into empty environments, and tries each in a browser. tests/install.py has the kinds.
KINDS ?= newest lowest
installs: .venv/.dev
	$(BIN)/python -m tests.browser.chromium
	for kind in $(KINDS); do $(BIN)/python -m tests.install $$kind || exit; done

bench: .venv/.dev
	$(BIN)/python -m tests.browser.chromium
	$(BIN)/python -m benchmarks $(ARGS)

# The manual, as a site in build/manual that needs no network. Any warning is an error.
docs: .venv/.dev
	$(BIN)/python -m docs.write_reference
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/manual

pictures: .venv/.dev
	$(BIN)/python -m tests.browser.chromium
	$(BIN)/python -m docs.draw_pictures

# Records the versions now in .venv as the tested ones.
constraints:
	$(BIN)/python -m pip list --format=freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Seablend needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Seablend into .venv; the first time takes a few minutes."
	$(INSTALL) --editable .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable ".[dev]"
	@touch $@ .venv/.run
