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
    """Describes this installation, for a bug report or a benchmark.

    Returns:
        A dictionary of the `version`, the vector level in use (`simd`), those that are usable here
        (`available`), the `compiler` and the version of `eigen`. The environment variable
        `MAXSPARSE_SIMD` caps the level at `baseline`, `avx2` or `avx512`.

    Examples:
        >>> import maxsparse as ms
        >>> info = ms.build_info()
        >>> info["simd"] in info["available"]
        True
    """
    return {
        "version": __version__,
        "simd": _level,
        "available": _usable_levels(),
        "compiler": core.compiler,
        "eigen": core.eigen,
    }


def get_include() -> str:
    """Says where the C++ headers are installed, ours and Eigen's.

    Returns:
        The folder to put on a compiler's include path.

    Examples:
        >>> import maxsparse as ms
        >>> flag = f"-I{ms.get_include()}"
        >>> flag.endswith("include")
        True
    """
    return str(Path(core.__file__).parent / "include")


def get_cmake_dir() -> str:
    """Says where the CMake package is installed, for `find_package(maxsparse)`.

    Returns:
        The folder to pass to CMake as `maxsparse_DIR`.

    Examples:
        >>> import maxsparse as ms
        >>> flag = f"-Dmaxsparse_DIR={ms.get_cmake_dir()}"
        >>> flag.endswith("maxsparse")
        True
    """
    return str(Path(core.__file__).parent / "share" / "cmake" / "maxsparse")
