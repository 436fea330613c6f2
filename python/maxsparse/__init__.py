"""Sparse signal recovery: sparser and less biased than L1, and still convex."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from maxsparse._bridge._build import __version__ as __version__

if TYPE_CHECKING:
    from maxsparse._api import *  # noqa: F403
else:
    # The names load on first use, so that the command's help need not wait for NumPy.
    def __getattr__(name: str) -> object:
        if name.isidentifier() and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        if name == "__all__" or not name.startswith("_"):
            api = import_module(f"{__name__}._api")
            globals().update({key: getattr(api, key) for key in ("__all__", *api.__all__)})
            if name in globals():
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
