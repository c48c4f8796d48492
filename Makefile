PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
NEWEST := .venv/newest
# The newest Python on the PATH or under pyenv. The newest Mesa needs a newer one than ndcgem does.
NEWEST_PYTHON ?= $(shell for minor in $$(seq 20 -1 12); do \
	for python in python3.$$minor ~/.pyenv/versions/3.$$minor.*/bin/python; do \
	$$python -c 'import sys; print(sys.executable)' 2>/dev/null && exit; done; done)
# The package as it is installed, for the tools that cannot follow its mapping.
LINKS := .venv/links
# The tests start many processes, and without bytecode each would compile the package again.
QUICK := NDCGEM_QUICK=1 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
# Each worker takes a run of neighbouring tests, so few shared fixtures are computed twice.
ALL_TESTS := -n 2 --dist worksteal --nbmake notebooks tests
TESTS ?= -n 2 --dist worksteal -m "not slow" --nbmake notebooks/1-tour.ipynb tests

.PHONY: run test test-all test-lowest test-newest lint benchmark findings notebooks

run: .venv/.run
	$(BIN)/ndcgem run

test: .venv/.dev
	$(QUICK) $(BIN)/pytest $(TESTS)

test-all: .venv/.dev
	$(QUICK) $(BIN)/pytest $(ALL_TESTS)

test-lowest: $(LOWEST)/.test
	$(QUICK) $(LOWEST)/bin/pytest $(TESTS)

# Made afresh each time, since the newest versions change while pyproject.toml does not.
test-newest:
	$(or $(NEWEST_PYTHON),$(error set NEWEST_PYTHON to Python 3.12 or later)) -m venv --clear $(NEWEST)
	$(NEWEST)/bin/pip install --quiet uv
	$(NEWEST)/bin/uv pip install --quiet --python $(NEWEST) --upgrade -e ".[test]"
	$(QUICK) $(NEWEST)/bin/pytest $(TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(LINKS) && mkdir -p $(LINKS)/ndcgem
	ln -s $(addprefix ../../../,$(wildcard api/*.py) simulator agents clearing scenarios) $(LINKS)/ndcgem
	cd $(LINKS) && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache
	cd $(LINKS) && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache

benchmark: .venv/.benchmark
	$(BIN)/python -m benchmarks

# Each study goes on from where it was cut off.
findings: .venv/.run
	cd examples/findings && for study in *.toml; do $(CURDIR)/$(BIN)/ndcgem study $$study \
		--plugin stocked_fuel --resume --out $(CURDIR)/results-findings/$${study%.toml} || exit; done

# At full size, with their charts as pictures, which any viewer shows. It needs Chrome or Chromium.
notebooks: .venv/.notebooks
	PLOTLY_RENDERER=png $(BIN)/pytest --nbmake --overwrite --nbmake-timeout=3600 notebooks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

# Most of these packages' modules are never imported, so compiling them all is time lost.
.venv/.dev .venv/.benchmark .venv/.notebooks: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile -e ".[$*]"
	touch $@

# The lowest versions are resolved first and then held, so that no test tool can raise one.
$(LOWEST)/.test: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct \
		--output-file $(LOWEST)/lowest.txt pyproject.toml
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/lowest.txt -e ".[test]"
	touch $@
