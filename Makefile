# Each target sets up what it needs in $(VENV), from a wheel of the current sources.
PYTHON ?= python3
VENV ?= .venv
PYTEST_ARGS ?=
# Every program in benchmarks/, other than helpers, whose names start with _.
PROGRAMS := $(basename $(notdir $(shell grep -l __main__ benchmarks/[!_]*.py)))
BENCHMARKS ?= $(PROGRAMS) chaos $(if $(filter 0,$(shell id -u)),partition)

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
SOURCES := distcsp agents scenarios

# Named after the sources' content, so that a deleted file rebuilds too and a touched one does not.
FINGERPRINT := $(firstword $(shell \
	find $(SOURCES) pyproject.toml setup.py -type f ! -name '*.pyc' -exec cksum {} + | sort | cksum))
BUILD := $(VENV)/builds/$(FINGERPRINT)$(if $(filter 0,$(DISTCSP_COMPILE)),-interpreted)

.PHONY: demo test lint bench install clean

demo: install
	@mkdir -p build/demo
	@$(BIN)/distcsp generate office -p preferences=true --output build/demo/office.yaml
	@$(BIN)/distcsp run build/demo/office.yaml

# PYTHONSAFEPATH stops the tests' subprocesses from importing the checkout in place of the wheel.
test: $(BUILD)/dev
	PYTHONSAFEPATH=1 DISTCSP_TEST_WHEEL=1 $(BIN)/pytest -n 2 --dist loadgroup $(PYTEST_ARGS)

lint: $(BUILD)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict $(SOURCES)

bench: $(BUILD)/bench
	@status=0; for name in $(BENCHMARKS); do \
		printf '\n## %s\n\n' $$name; \
		$(BIN)/python $$(ls benchmarks/$$name.py cluster/$$name.py 2>/dev/null) || status=1; \
	done; exit $$status

install: $(BUILD)/installed

clean:
	rm -rf $(VENV)/builds build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("distcsp needs Python 3.11 to 3.14: make PYTHON=/path/to/python")'
	$(PYTHON) -m venv $(VENV)

$(BUILD)/installed: | $(BIN)/pip
	@echo "Building distcsp and installing it in $(VENV). On two cores this takes about two minutes."
	@rm -rf $(VENV)/builds
	@mkdir -p $(BUILD)
	@$(PIP) wheel --no-deps --wheel-dir $(BUILD) .
	@$(PIP) install --force-reinstall --no-deps $(BUILD)/*.whl
	@echo "Built. Installing its dependencies."
	@$(PIP) install $(BUILD)/*.whl
	@case $$(echo $(BUILD)/*.whl) in *-none-any.whl) \
		echo "warning: distcsp is not compiled (no C compiler, or DISTCSP_COMPILE=0), so it runs slower" >&2;; esac
	@touch $@

$(BUILD)/dev: $(BUILD)/installed
	@$(PIP) install "$$(echo $(BUILD)/*.whl)[dev]"
	@touch $@

$(BUILD)/bench: $(BUILD)/dev
	@$(PIP) install "$$(echo $(BUILD)/*.whl)[bench]"
	@touch $@
