PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --constraints constraints.txt
COMPILE := $(BIN)/python -m compileall -q core tasks flows outlast/cli
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadgroup --no-loadscope-reorder

.PHONY: demo quick test lint docs wheel bench constraints

demo: .venv/product
	$(BIN)/outlast demo demo

# The numerical methods, the project file, the public names, and the manual's examples, which run the demo.
quick: lint
	$(PYTEST) tests/core/methods tests/core/project tests/test_*.py

test: .venv/tools
	$(PYTEST)

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Any warning, such as a broken link or a malformed docstring, fails the build.
docs: .venv/docs
	rm -rf build/site build/doctrees
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/site
	@echo build/site/index.html

# Installs from a built wheel and from a git URL, outside the checkout, and runs the demo with each.
wheel: $(BIN)/uv
	UV=$(abspath $(BIN)/uv) PYTHON=$(abspath $(BIN)/python) .ci/check-install

bench: .venv-bench/peers
	.venv-bench/bin/python -m benchmarks.speed

constraints: $(BIN)/uv
	$(BIN)/uv export --quiet --all-extras --all-groups --no-hashes --no-header --no-annotate --no-emit-project \
		--output-file constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check "$$(grep '^uv==' constraints.txt)"

.venv/product: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --python .venv --editable .
	$(COMPILE)
	touch $@

.venv/tools: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --python .venv --editable '.[dask]' --group dev
	$(COMPILE)
	touch $@

.venv/docs: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --python .venv --editable . --group docs
	touch $@

# lifelines asks for an older pandas than Outlast needs, but its fit runs on this one.
.venv-bench/peers: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python .venv-bench
	$(INSTALL) --python .venv-bench --editable '.[dask]' --group peers
	$(BIN)/uv pip install --quiet --python .venv-bench --no-deps lifelines==0.30.3 autograd-gamma==0.5.0
	$(COMPILE)
	touch $@
