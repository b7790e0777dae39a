PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed

# The matrices are small: more threads only slow them down.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: book test test-narrow test-browser test-install lint refresh bench clean

book: $(READY)
	rm -rf _build/html
	$(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going --all

test: $(READY)
	$(BIN)/pytest tests
	$(BIN)/pytest --nbval chapters

# The chapters again, as on a processor without NumPy's wide vector instructions.
WIDE = from numpy._core._multiarray_umath import __cpu_dispatch__ as wide; print(*wide)
test-narrow: $(READY)
	NPY_DISABLE_CPU_FEATURES="$$($(BIN)/python -c '$(WIDE)')" $(BIN)/pytest --nbval chapters

# Needs Chromium, and reads what `make book` wrote.
test-browser: $(READY)
	$(BIN)/pytest -m browser

test-install: $(READY)
	$(BIN)/pytest -m install

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# All chapters, or some: make refresh CHAPTERS="example-4-1 example-4-2"
refresh: $(READY)
	$(BIN)/python -m setopt.book.refresh $(CHAPTERS)

bench: $(READY)
	$(BIN)/python -m benchmarks $(if $(OUT),--out $(OUT))

clean:
	rm -rf _build dist

$(READY): requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit("setopt needs Python 3.11 or later: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
