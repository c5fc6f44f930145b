PYTHON ?= python3
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
# Options for `dlmcore app`, such as: make run ARGS="--port 9000"
ARGS ?=
# CI sets this to constraints.txt. Anyone else gets the newest versions that suit their system.
PINS ?=
# What `make floors` runs, such as: make floors TESTS=tests/ingest
TESTS ?= tests
FLOORS ?= build/floors

.PHONY: run test quick lint pins floors

run: .venv/app-installed
	$(BIN)/python -m dlmcore app $(ARGS)

# The engine is compiled first, so that the test processes share one cache instead of each filling it.
test: lint
	$(BIN)/python -c "from dlmcore.model.fitting import compile_engine; compile_engine(everything=True)"
	$(BIN)/python -m pytest -n 2 --dist loadgroup -rs

quick: lint
	$(BIN)/python -m pytest -n 2 --dist loadgroup -q --quick

lint: .venv/tests-installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make pins` adds and drops pins to suit pyproject.toml; `make pins ARGS=--upgrade` also renews the rest.
pins: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --extra test --universal --python-version 3.11 \
		--quiet --no-annotate --custom-compile-command "make pins" -o constraints.txt $(ARGS)

# The lowest version of each library that pyproject.toml allows. The test tools come at their newest.
floors: $(BIN)/uv
	$(BIN)/uv venv --clear --python 3.11 $(FLOORS)
	$(BIN)/uv pip install --python $(FLOORS) --resolution lowest-direct -e .
	$(BIN)/uv pip freeze --python $(FLOORS) --exclude-editable > $(FLOORS)/lowest.txt
	$(BIN)/uv pip install --python $(FLOORS) -c $(FLOORS)/lowest.txt -e ".[test]"
	$(FLOORS)/$(SCRIPTS)/python -m pytest $(TESTS)

$(BIN)/uv: | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --disable-pip-version-check uv

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/app-installed: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --disable-pip-version-check -e .
	touch $@

.venv/tests-installed: pyproject.toml $(PINS) | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --disable-pip-version-check $(addprefix -c ,$(PINS)) -e ".[test]"
	touch $@ .venv/app-installed
