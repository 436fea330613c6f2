"""Gives public classes and functions the name of the module that exports them."""

from inspect import get_annotations
from types import FunctionType
from typing import Any


def publish(module: str, namespace: dict[str, Any]) -> None:
    """A pickle names an object's module. The public name outlives a move of the file."""
    for name in namespace["__all__"]:
        item = namespace[name]
        if isinstance(item, type) and get_annotations(item):
            # `typing.get_type_hints` would look for their names in the new module.
            item.__annotations__ = get_annotations(item, eval_str=True)
        if isinstance(item, type | FunctionType):
            item.__module__ = module
