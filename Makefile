PYTHON ?= python3
BIN := .venv/bin
UV := uv==0.13.15

.PHONY: setup run test check format lock

setup: .venv/.dev

run: .venv/.run
	@$(BIN)/beatmark serve $(if $(PORT),--port $(PORT))

test: .venv/.dev
	$(BIN)/pytest $(ARGS)

check: .venv/.dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

format: .venv/.dev node_modules/.package-lock.json
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	npm run --silent format

# After a change of dependencies in pyproject.toml.
COMPILE := $(BIN)/uv pip compile --quiet pyproject.toml --universal --python-version 3.11 --no-header --no-annotate
lock: $(BIN)/uv
	$(COMPILE) -o requirements.lock
	$(COMPILE) --extra dev -c requirements.lock -o requirements-dev.lock

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit("Beatmark needs Python 3.11 or newer: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check $(UV)

# uv is quicker, but does not read pip's configuration, which a closed network's mirror may need.
install = $(BIN)/uv pip install --quiet --python .venv --compile-bytecode $(1) || $(BIN)/pip install --quiet $(1)

.venv/.run: requirements.lock | $(BIN)/uv
	@echo "Installing Beatmark's libraries. The first time, this takes a few minutes."
	@$(call install,-r requirements.lock)
	@$(call install,--no-deps -e .)
	@touch $@

.venv/.dev: requirements-dev.lock .venv/.run
	@$(call install,-r requirements-dev.lock)
	@touch $@

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --no-audit --no-fund
