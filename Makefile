# Each target first makes a virtual environment and installs what it needs there.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint lint-js bench firmware dist simulator

demo: $(VENV)/.signboard
	$(BIN)/signboard demo

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --platform linux
	$(BIN)/mypy --platform win32
	$(BIN)/mypy --platform darwin

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks

# These need more than Python: a cross compiler and pico-sdk, or Node.js.
JS = firmware/extras
# Where .ci/pico-sdk leaves the SDK on Debian 12.
export PICO_SDK_PATH ?= $(wildcard $(CURDIR)/build/trixie/usr/src/pico-sdk)

firmware: $(VENV)/.dev
	$(BIN)/python -m signboard.firmware.build

dist: firmware
	$(BIN)/python -m build

simulator: firmware $(JS)/node_modules

lint-js: $(JS)/node_modules
	$</.bin/eslint --config $(JS)/eslint.config.js --max-warnings 0 $(JS) signboard/web/page

$(JS)/node_modules: $(JS)/package.json
	cd $(JS) && npm install --no-audit --no-fund --loglevel=error
	touch $@

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("signboard needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.signboard: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q $(PIP_OPTIONS) -e '.[$*]'
	touch $@
