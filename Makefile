PYTHON ?= python3
VENV ?= .venv
BIN = $(abspath $(VENV))/bin

.PHONY: demo test lint bench docs

demo: $(VENV)/.installed
	@mkdir -p out
	$(BIN)/servowire run irb60-cube --plot out/irb60-cube.png

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2

# mypy and import-linter find a package by its folder's name, so they look at a copy.
lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@view=$$(mktemp -d) && trap 'rm -r "$$view"' EXIT && mkdir "$$view/servowire" && \
	cp -R *.py py.typed blocks cli graph mechanics plots studies tui "$$view/servowire" && cd "$$view" && \
	$(BIN)/mypy --strict --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" -p servowire && \
	$(BIN)/lint-imports "$(CURDIR)/pyproject.toml" --no-cache

docs: $(VENV)/.installed
	$(BIN)/python docs/generate.py

bench: $(VENV)/.installed-dev
	$(BIN)/python benchmarks/speed.py

$(VENV)/.installed: pyproject.toml constraints.txt
	test -d $(VENV) || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@
