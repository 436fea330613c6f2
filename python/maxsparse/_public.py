"""Gives public classes and functions the name of the module that exports them."""

from types import FunctionType
from typing import Any


def publish(module: str, namespace: dict[str, Any]) -> None:
    """A pickle names an object's module. The public name outlives a move of the file."""
    for name in namespace["__all__"]:
        if isinstance(namespace[name], type | FunctionType):
            namespace[name].__module__ = module
