PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# What each purpose needs beside the library: extras of pyproject.toml.
EXTRAS_library :=
EXTRAS_figures := exact optimisers bbob
EXTRAS_lab := $(EXTRAS_figures) lab
EXTRAS_benchmark := $(EXTRAS_figures) cluster peer
EXTRAS_site := site
EXTRAS_lint := lint
EXTRAS_test := $(EXTRAS_benchmark) lab site test
EXTRAS_all := $(EXTRAS_test) lint
PURPOSES := library figures lab benchmark site lint test all
READY := $(VENV)/.ready-

.PHONY: figures test lab lint notebooks benchmark site serve compile install
.NOTPARALLEL:

figures: $(READY)figures compile  ## regenerate every figure and table
	$(BIN)/mrfjsp reproduce

test: $(READY)test compile  ## pytest with the doctests, and every notebook under strict nbval
	$(BIN)/pytest -n 2 --dist loadscope

lab: $(READY)lab compile  ## open the course
	$(BIN)/jupyter lab --notebook-dir=. notebooks/00_index.ipynb

lint: $(READY)lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(READY)figures compile  ## as figures, and store the new outputs in the notebooks
	$(BIN)/mrfjsp reproduce --update

benchmark: $(READY)benchmark  ## measure the targets; PARTS="evaluator kim" picks some
	$(BIN)/python -m benchmarks $(PARTS)

site: $(READY)site  ## build the web site into site/
	$(BIN)/python -m website

serve: $(READY)site  ## serve the built site on this computer, so that its exercises run
	$(BIN)/python -m website.exercises.serve

compile: $(READY)library  ## compile the kernels ahead; only the first time is long
	$(BIN)/mrfjsp compile

install: $(READY)all  ## everything that any target needs

# An installation also serves every purpose whose extras are among its own.
served = $(foreach purpose,$(PURPOSES),$(if $(filter-out $(1),$(EXTRAS_$(purpose))),,$(purpose)))

$(addprefix $(READY),$(PURPOSES)): $(READY)%: pyproject.toml constraints.txt
	@$(PYTHON) .ci/install.py $(VENV) $(EXTRAS_$*)
	@touch $(addprefix $(READY),$(call served,$(EXTRAS_$*)))
