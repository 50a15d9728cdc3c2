PYTHON ?= $(shell sh tools/find_python.sh)
VENV := .venv
BIN := $(VENV)/bin
FOR_FIREFOX := $(VENV)/playwright-for-firefox
SIDE_BY_SIDE := --numprocesses 3 --dist loadgroup --no-loadscope-reorder
COMPILED := $(shell find libs -name '*.pyx' -o -name '*.pxd' -o -name '*.h')

.PHONY: demo test test-long sanitized browsers read-back stack chaos drills simulator servers lint install lock clean

demo: install
	@exec $(BIN)/sride demo $(ARGS)

# The folders of tests run side by side. With ARGS, pytest gets just those.
test: $(if $(ARGS),install,servers)
	$(BIN)/pytest $(or $(ARGS),$(SIDE_BY_SIDE) -m 'not long')

# The rest: the image and what runs from it, a rolling upgrade, and the larger days. Run both of
# these before a release.
test-long: servers
	$(BIN)/pytest $(SIDE_BY_SIDE) -m long

# The engine's tests on Python 3.11, with the kernel under sanitizers.
sanitized: install
	bash tools/check_sanitized.sh

# The pages and the console: all paths in Chromium, then the main ones in Firefox, and on Kafka.
browsers: servers $(FOR_FIREFOX)
	@sh tools/get_system_packages.sh firefox-esr
	$(BIN)/pytest tests/pages/test_pages.py tests/pages/further.py
	PYTHONPATH=$(FOR_FIREFOX) SRIDE_TEST_BROWSER=firefox $(BIN)/pytest tests/pages/test_pages.py
	SRIDE_TEST_BACK_END=servers $(BIN)/pytest tests/pages/test_pages.py tests/api/test_links.py
	$(BIN)/pytest tests/console/further.py
	PYTHONPATH=$(FOR_FIREFOX) SRIDE_TEST_BROWSER=firefox $(BIN)/pytest tests/console -m main_path
	SRIDE_TEST_BACK_END=servers $(BIN)/pytest tests/console -m main_path

# The locked Playwright starts each page with a command that stock Firefox lacks, as of 157.
$(FOR_FIREFOX): | install
	$(BIN)/pip install --quiet --target $@ playwright==1.60.0

# nigiri reads our GTFS and GTFS Realtime. Its wheel is for Python 3.11 alone.
read-back: install $(VENV)/nigiri
	SRIDE_TEST_NIGIRI_PYTHON=$(abspath $(VENV))/nigiri/bin/python $(BIN)/pytest -s tests/api/read_back.py

$(VENV)/nigiri: | install
	python3.11 -m venv --without-pip $@
	$(BIN)/pip --python $@/bin/python install --quiet pynigiri==0.1.5 || (rm -r $@ && false)

# Real Kafka, Redis and the four services, until Ctrl-C. ARGS=--help lists the options.
stack: install
	@exec $(BIN)/python -m tools.stack $(ARGS)

# 300 faults on three brokers and Redis under Sentinel, on Linux. ARGS=--help lists the options.
chaos: install
	@exec $(BIN)/python -m tools.chaos $(ARGS)

# The failures that end a run, and which versions of Kafka lose a transaction's marker.
drills: install
	$(BIN)/pytest --verbose tests/live/marker_drills.py tests/live/drills.py $(ARGS)

# 10,000 faults on the real services in one thread, in five to eight minutes. Seeds replay failures.
simulator: install
	@PYTHONHASHSEED=0 exec $(BIN)/python -m tools.simulator $(ARGS)

# Fetches Kafka, axe-core and the cluster's tools, builds the release, and says what else tests need.
servers: install
	@sh tools/get_system_packages.sh
	@$(BIN)/python -m tests.servers
	@sh tools/get_cluster_tools.sh >/dev/null
	@$(BIN)/python -m tests.release.versions
	@$(BIN)/python -m tests.console.axe

# What mypy infers can depend on the seed of Python's hashes.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONHASHSEED=1 $(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/built

$(VENV)/locked: requirements.lock
	@sh tools/check_tools.sh $(PYTHON)
	$(PYTHON) -m venv $(VENV)
	@echo "Installing the pinned libraries into $(VENV) ..."
	@sh tools/install_pinned.sh $(BIN)/python requirements.lock
	@touch $@

$(VENV)/built: $(VENV)/locked pyproject.toml setup.py $(COMPILED)
	@echo "Compiling SRide's engine ..."
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	@touch $@

# Needs uv. The lock holds versions only, so that it works with any package index.
lock:
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev pyproject.toml --output-file requirements.lock

clean:
	rm -rf $(VENV) build dist *.egg-info
	find libs -name '*.so' -delete
