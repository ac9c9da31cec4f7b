PYTHON ?= python3
BIN := .venv/bin
PEERS := .venv-bench/bin
PROJECTS := pyproject.toml $(wildcard plugins/*/pyproject.toml)
EVERY_PACKAGE := -e ".[dask]" -e "plugins/liqa-brisque[train]" \
	$(addprefix -e ,$(filter-out %/liqa-brisque,$(patsubst %/pyproject.toml,%,$(wildcard plugins/*/pyproject.toml))))
WITH_WEIGHTS := LIQA_MODELS="$(CURDIR)/.models"

.PHONY: demo install test lint wheels bench

demo: .venv/.demo
	$(BIN)/liqa run configs/sunlight.yaml
	$(BIN)/liqa simulate configs/images/astronaut.png --display phone \
		--lux 0 --lux 2000 --lux 30000 --lux 100000 -o results/sunlight/astronaut.png

install: .venv/.everything
	$(BIN)/python scripts/fetch_test_weights.py .models

test: install
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/.everything
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

wheels: install
	$(WITH_WEIGHTS) $(BIN)/python scripts/check_wheels.py

bench: .venv-bench/.peers
	$(PEERS)/python scripts/fetch_test_weights.py .models
	$(WITH_WEIGHTS) $(PEERS)/python benchmarks/against_peers.py
	$(WITH_WEIGHTS) $(PEERS)/python benchmarks/scaling.py

.venv/.pip .venv-bench/.pip:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --upgrade "pip>=25.1"
	touch $@

.venv/.demo: .venv/.pip $(PROJECTS)
	$(BIN)/pip install --quiet -e . -e plugins/liqa-report
	touch $@

.venv/.everything: .venv/.pip $(PROJECTS)
	$(BIN)/pip install --quiet --group dev $(EVERY_PACKAGE)
	touch $@ .venv/.demo

# OpenCV's quality module is in the contrib build, which holds all of the plain one under the same name.
.venv-bench/.peers: .venv-bench/.pip $(PROJECTS)
	$(PEERS)/pip install --quiet --group bench $(EVERY_PACKAGE)
	$(PEERS)/pip uninstall --quiet --yes opencv-python-headless opencv-contrib-python-headless
	$(PEERS)/pip install --quiet --no-deps opencv-contrib-python-headless
	touch $@
