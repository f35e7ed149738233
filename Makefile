PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
IMAGES ?= testimages
GATE := testimages --peer none -q 35 -q 65 --method fractal --method hybrid:effort=3 --method mns-dbs --method vq:effort=1

.PHONY: demo test lint gate baseline fuzz bench clean

demo: $(READY)
	mkdir -p demo
	$(BIN)/fractalc encode testimages/coffee.png -o demo/coffee.frc
	$(BIN)/fractalc decode demo/coffee.frc -o demo/coffee.png
	$(BIN)/fractalc info demo/coffee.frc --partition demo/blocks.png
	$(BIN)/fractalc compare testimages/coffee.png demo/coffee.png

test: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

gate: $(READY)
	mkdir -p build
	$(BIN)/fractalc bench $(GATE) --psnr-tolerance 0.1 --baseline tests/baseline.json --junit build/gate.xml

baseline: $(READY)
	$(BIN)/fractalc bench $(GATE) --save tests/baseline.json

fuzz: $(READY)
	HYPOTHESIS_PROFILE=fuzz FRACTALC_THREADS=1 $(BIN)/pytest tests/test_hostile_files.py --hypothesis-show-statistics

bench: $(READY)
	$(BIN)/python -m pip install --quiet faiss-cpu
	$(BIN)/python -m fractalc.maintenance.manual $(IMAGES) $(SECTIONS)

clean:
	rm -rf .venv demo build dist *.egg-info

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
