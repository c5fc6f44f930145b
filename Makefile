PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# Options for `dlmcore app`, such as: make run ARGS="--port 9000"
ARGS ?=

.PHONY: run test lint

run: .venv/app-installed
	$(BIN)/python -m dlmcore app $(ARGS)

# The engine is compiled first, so that the test processes share one cache instead of each filling it.
test: lint
	$(BIN)/python -c "from dlmcore.model.fitting import compile_engine; compile_engine(everything=True)"
	$(BIN)/python -m pytest -n 2 --dist loadgroup -rs

lint: .venv/tests-installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/app-installed: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --disable-pip-version-check -e .
	touch $@

.venv/tests-installed: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --disable-pip-version-check -e ".[test]"
	touch $@ .venv/app-installed
