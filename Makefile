PYTHON ?= python3
BIN := .venv/bin
# The long tests that CI runs, less the notebooks. All of them would take it past an hour from a cold cache.
KEY_TESTS := released studies tracking cli/test_recover.py cli/test_relay.py \
	estimation/test_arc_problem.py estimation/test_correlated_noise.py estimation/test_training.py \
	estimation/test_solve_arcs.py geodesy/test_energy.py jobs/test_fleet.py real/test_gps_day.py \
	real/test_differentiable_fit.py test_manual.py

.PHONY: demo test test-key test-all test-exhaustive lint bench docs check-install

.venv/.dev: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

.venv/.bench: .venv/.dev
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	touch $@

demo: .venv/.dev
	$(BIN)/orbitjax demo --out out/demo

test: .venv/.dev
	$(BIN)/pytest -n 2 --dist loadfile -m 'not long'

test-key: test
	$(BIN)/pytest -n 2 --dist loadfile -m 'long and not exhaustive' -k 'not ipynb' $(addprefix tests/,$(KEY_TESTS))

test-all: test
	$(BIN)/pytest -n 2 --dist loadfile -m 'long and not exhaustive'

test-exhaustive: .venv/.dev
	$(BIN)/pytest -m exhaustive

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.bench
	$(BIN)/python benchmarks/speed.py $(ARGS)

docs: .venv/.dev
	$(BIN)/mkdocs build --strict

check-install: .venv/.dev
	$(BIN)/python benchmarks/install.py $(PYTHONS)
