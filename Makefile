PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: figures test lab lint notebooks benchmark install

figures: $(READY)  ## regenerate every figure and table
	$(BIN)/mrfjsp reproduce

test: $(READY)  ## pytest, and every notebook under strict nbval
	$(BIN)/pytest -n 2 --dist loadscope

lab: $(READY)  ## open the course
	$(BIN)/jupyter lab notebooks/00_index.ipynb

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(READY)  ## as figures, and store the new outputs in the notebooks
	$(BIN)/mrfjsp reproduce --update

benchmark: $(READY)  ## measure the targets; PARTS="evaluator kim" picks some
	$(BIN)/python -m benchmarks $(PARTS)

install: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -c constraints.txt -e ".[exact,cluster,peer,lab,test]"
	touch $@
