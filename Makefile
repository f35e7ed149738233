PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
WEB_TOOLS := tests/web/node_modules/.bin
IMAGES ?= testimages
GATE := testimages --peer none -q 35 -q 65 --method fractal --method hybrid:effort=3 --method mns-dbs --method vq:effort=1

.PHONY: demo test slow lint browser gate baseline fuzz arm oldest bench clean

demo: $(READY)
	mkdir -p demo
	$(BIN)/fractalc encode testimages/coffee.png -o demo/coffee.frc
	$(BIN)/fractalc decode demo/coffee.frc -o demo/coffee.png
	$(BIN)/fractalc info demo/coffee.frc --partition demo/blocks.png
	$(BIN)/fractalc compare testimages/coffee.png demo/coffee.png

test: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --max-worker-restart 0

slow: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m slow

lint: $(READY) $(WEB_TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	PATH="$(CURDIR)/$(BIN):$$PATH" $(WEB_TOOLS)/biome check --error-on-warnings
	PATH="$(CURDIR)/$(BIN):$$PATH" $(WEB_TOOLS)/tsc --project tests/web

browser: $(READY)
	$(BIN)/pytest tests/browser/test_pages.py

gate: $(READY)
	mkdir -p build
	$(BIN)/fractalc bench $(GATE) --psnr-tolerance 0.1 --baseline tests/baseline.json --junit build/gate.xml

baseline: $(READY)
	$(BIN)/fractalc bench $(GATE) --save tests/baseline.json

fuzz: $(READY)
	HYPOTHESIS_PROFILE=fuzz FRACTALC_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 tests/test_hostile_files.py -o faulthandler_timeout=0 --hypothesis-show-statistics

arm:
	.ci/arm

oldest:
	.ci/oldest

bench: $(READY)
	$(BIN)/python -m pip install --quiet faiss-cpu
	$(BIN)/python -m fractalc.maintenance.manual $(IMAGES) $(SECTIONS)

clean:
	rm -rf .venv demo build dist *.egg-info tests/web/node_modules

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

$(WEB_TOOLS): tests/web/package.json | $(READY)
	PATH="$(CURDIR)/$(BIN):$$PATH" npm install --prefix tests/web --no-package-lock --no-audit --no-fund --silent
	touch $@
