PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test lint clean

demo: $(READY)
	mkdir -p demo
	$(BIN)/fractalc encode testimages/coffee.png -o demo/coffee.frc
	$(BIN)/fractalc decode demo/coffee.frc -o demo/coffee.png
	$(BIN)/fractalc info demo/coffee.frc --partition demo/blocks.png
	$(BIN)/fractalc compare testimages/coffee.png demo/coffee.png

test: $(READY)
	$(BIN)/pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv demo build dist *.egg-info

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
