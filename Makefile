# Every target sets up what it needs, in a virtual environment of its own.
PYTHON ?= python3
VENV ?= .venv
# Vector levels of the extension: all, best, or one of baseline, avx2, avx512.
LEVELS ?= all

export PATH := $(abspath $(VENV))/bin:$(PATH)
PY := $(VENV)/bin/python
CPP_FILES := $(shell find cpp tests examples -name '*.hpp' -o -name '*.cpp' -o -name '*.[ch]')
BUILD_FILES := $(filter cpp/%,$(CPP_FILES)) $(wildcard cmake/*) CMakeLists.txt pyproject.toml
TOOLS := $(VENV)/.tools
INSTALLED := $(VENV)/.installed-$(LEVELS)
PLAIN_BLAS := env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE

.PHONY: demo test test-cpp test-python install lint format docs gallery bench papers release-check clean

demo: $(INSTALLED)
	$(PY) examples/demo.py demo.png

# Each half keeps one core busy.
test: $(INSTALLED)
	$(MAKE) --jobs=2 test-cpp test-python

test-python: $(INSTALLED)
	$(PY) -m pytest

test-cpp: build/cpp/build.ninja
	cmake --build build/cpp
	ctest --test-dir build/cpp --output-on-failure

release-check: $(TOOLS)
	$(PY) -m pip install --quiet build
	$(PY) .ci/lone_headers.py
	PYTHON=$(PY) .ci/release

bench: $(INSTALLED)
	$(PY) -m pip install --quiet --group peers
	$(PLAIN_BLAS) $(PY) -m bench $(ONLY)

papers: $(INSTALLED)
	$(PLAIN_BLAS) $(PY) -m bench.papers $(ONLY) $(if $(SPEECH),--speech "$(SPEECH)")

# The reference is read from the sources, so this compiles nothing.
docs: $(TOOLS)
	$(PY) -m pip install --quiet --group docs
	NO_MKDOCS_2_WARNING=1 $(PY) -m mkdocs build --strict
	@echo "Open build/site/index.html"

gallery: $(INSTALLED)
	$(PY) docs/plot_gallery.py

install: $(INSTALLED)

lint: $(INSTALLED) build/cpp/build.ninja
	$(PY) -m pip install --quiet --group lint
	ruff check .
	ruff format --check .
	clang-format --dry-run --Werror $(CPP_FILES)
	mypy
	$(PY) .ci/layers.py
	$(PY) .ci/tidy.py $(filter %.cpp,$(CPP_FILES))

format: $(TOOLS)
	$(PY) -m pip install --quiet --group lint
	ruff format .
	clang-format -i $(CPP_FILES)

clean:
	rm -rf build $(VENV)

$(TOOLS): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PY) -m pip install --quiet 'pip>=25.1'
	$(PY) -m pip install --quiet --group build
	touch $@

$(INSTALLED): $(TOOLS) $(BUILD_FILES)
	@echo "Compiling the core; the first time takes a few minutes."
	rm -f $(VENV)/.installed-*
	$(PY) -m pip install --quiet --no-build-isolation --editable '.[test,bench]' \
		-C build-dir=build/$(LEVELS) -C cmake.define.MAXSPARSE_LEVELS=$(LEVELS) \
		-C cmake.define.MAXSPARSE_WERROR=ON
	touch $@

build/cpp/build.ninja: $(TOOLS)
	cmake -S . -B build/cpp -G Ninja -DMAXSPARSE_BUILD_TESTS=ON -DMAXSPARSE_WERROR=ON \
		-DCMAKE_PREFIX_PATH="$$($(PY) -c 'import sysconfig; print(sysconfig.get_path("purelib"))')"
