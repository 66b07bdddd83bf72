PYTHON ?= python3
BIN := .venv/bin
UV := uv==0.13.15

.PHONY: setup run quick test test-postgres check format benchmark fuzz lock

setup: .venv/.dev

run: .venv/.run
	@$(BIN)/beatmark serve $(if $(PORT),--port $(PORT))

quick: .venv/.dev
	BEATMARK_ONE_CASE_IN=12 $(BIN)/pytest -n 2 --dist worksteal --ignore tests/browser \
		-m "not (browser or server or training or reference)" $(ARGS)

# The accessibility checks need axe-core, and skip on a machine with no npm.
test: .venv/.dev $(if $(shell command -v npm),node_modules/.package-lock.json)
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder $(ARGS)

test-postgres: .venv/.dev
	$(BIN)/python -m tests.team $(MAKE) test

check: .venv/.dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --check --quiet
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

format: .venv/.dev node_modules/.package-lock.json
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/djlint templates --reformat --quiet --warn
	npm run --silent format

# The peer has an environment of its own, so that it has no say in Beatmark's versions.
benchmark: .venv/.run
	$(BIN)/uv venv --quiet --allow-existing --python .venv .venv/peer
	$(BIN)/uv pip install --quiet --python .venv/peer --compile-bytecode -r benchmarks/peer.lock
	$(BIN)/python benchmarks/speed.py $(DATA) --peer .venv/peer/bin/python $(ARGS)

# Atheris has wheels for few systems, so only this installs it. Findings stay in the corpus, as found-*.
CORPUS ?= .venv/corpus
fuzz: .venv/.dev
	@$(call install,atheris==3.0.0)
	$(BIN)/python -m tests.fuzz $(CORPUS) -max_total_time=$(or $(SECONDS),600) -max_len=16384
	@! ls $(CORPUS)/found-* 2> /dev/null

# After a change of dependencies in pyproject.toml.
COMPILE := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
lock: $(BIN)/uv
	$(COMPILE) pyproject.toml -o requirements.lock
	$(COMPILE) pyproject.toml --extra dev -c requirements.lock -o requirements-dev.lock
	sed -n 's/^tensorflow-cpu\(==[^ ]*\).*/tensorflow[and-cuda]\1; sys_platform == "linux"/p' requirements.lock | \
		$(COMPILE) - -c requirements.lock -o requirements-gpu.lock
	echo neurokit2 | $(COMPILE) - -o benchmarks/peer.lock

# TensorFlow lags behind Python. Past what it supports, uv finds or fetches an older one.
TOO_NEW := $(if $(filter Darwin-x86_64,$(shell uname -s)-$(shell uname -m)),13,15)
python_is = $(PYTHON) -c 'import sys; sys.exit(not sys.version_info $(1))'
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
$(BIN)/uv:
	@$(call python_is,>= (3, 11)) || { echo "Beatmark needs Python 3.11 or newer: make PYTHON=python3.12"; exit 1; }
	@if $(call python_is,< (3, $(TOO_NEW))); then $(PYTHON) -m venv .venv; else \
		$(PYTHON) -m venv .venv/first && .venv/first/bin/pip install --quiet $(UV) && \
		.venv/first/bin/uv venv --quiet --seed --allow-existing --python '>=3.11,<3.$(TOO_NEW)' .venv; fi
	@$(PIP) $(UV)

# uv is quicker, but does not read pip's configuration, which a closed network's mirror may need.
install = $(BIN)/uv pip install --quiet --python .venv --compile-bytecode --no-deps $(1) || $(PIP) --no-deps $(1)

# With an NVIDIA card, TensorFlow's CUDA build takes the place of its CPU build. `make GPU=` declines it.
GPU ?= $(shell nvidia-smi -L 2> /dev/null)
install_lock = cat $(1) $(if $(GPU),requirements-gpu.lock | grep -v '^tensorflow-cpu') > .venv/wanted.txt && \
	{ $(call install,-r .venv/wanted.txt); }

.venv/.run: requirements.lock | $(BIN)/uv
	@echo "Installing Beatmark's libraries. The first time, this takes a few minutes."
	@$(call install_lock,requirements.lock)
	@$(call install,-e .)
	@touch $@

.venv/.dev: requirements-dev.lock .venv/.run
	@$(call install_lock,requirements-dev.lock)
	@touch $@

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --no-audit --no-fund
