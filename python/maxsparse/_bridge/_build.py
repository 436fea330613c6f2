"""Loads the one extension module that suits this processor, and describes the installation."""

import os
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

LEVELS = ("baseline", "avx2", "avx512")


def _usable_levels() -> list[str]:
    """The levels that were built and that the processor can run, lowest first."""
    highest = LEVELS.index(import_module("maxsparse._cpu").highest_level())
    return [level for level in LEVELS[: highest + 1] if find_spec(f"maxsparse._core_{level}")]


def _choose_level() -> str:
    cap = os.environ.get("MAXSPARSE_SIMD", "").strip().lower() or LEVELS[-1]
    if cap not in LEVELS:
        raise ValueError(f"MAXSPARSE_SIMD must be one of {', '.join(LEVELS)}, got {cap!r}")
    allowed = [level for level in _usable_levels() if LEVELS.index(level) <= LEVELS.index(cap)]
    if not allowed:
        raise ImportError(
            f"this build of maxsparse has no vector level up to {cap!r} that the processor can "
            "run; `pip install .` builds them all"
        )
    return allowed[-1]


_level = _choose_level()
core: Any = import_module(f"maxsparse._core_{_level}")
__version__: str = core.version


def build_info() -> dict[str, Any]:
    """The version, the vector level in use (`simd`), those usable here, compiler and Eigen."""
    return {
        "version": __version__,
        "simd": _level,
        "available": _usable_levels(),
        "compiler": core.compiler,
        "eigen": core.eigen,
    }


def get_include() -> str:
    """The folder that holds the C++ headers, ours and Eigen's."""
    return str(Path(core.__file__).parent / "include")


def get_cmake_dir() -> str:
    """The folder to pass to CMake as `maxsparse_DIR`."""
    return str(Path(core.__file__).parent / "share" / "cmake" / "maxsparse")
