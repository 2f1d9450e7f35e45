PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: figures test lab lint notebooks benchmark site compile install

figures: compile  ## regenerate every figure and table
	$(BIN)/mrfjsp reproduce

test: compile  ## pytest, and every notebook under strict nbval
	$(BIN)/pytest -n 2 --dist loadscope

lab: compile  ## open the course
	$(BIN)/jupyter lab notebooks/00_index.ipynb

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: compile  ## as figures, and store the new outputs in the notebooks
	$(BIN)/mrfjsp reproduce --update

benchmark: $(READY)  ## measure the targets; PARTS="evaluator kim" picks some
	$(BIN)/python -m benchmarks $(PARTS)

site: $(READY)  ## build the web site into site/
	$(BIN)/python -m website

compile: $(READY)  ## compile the kernels ahead; only the first time is long
	$(BIN)/mrfjsp compile

install: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -c constraints.txt -e ".[exact,cluster,peer,optimisers,lab,site,test]"
	touch $@
