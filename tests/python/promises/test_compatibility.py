"""The public names, signatures, defaults and flags, pinned in public_interface.txt.

A line that leaves the interface breaks users' programs. To record additions, run this file.
"""

import inspect
from pathlib import Path

import typer

import maxsparse as ms
import maxsparse.io
from maxsparse.cli import app

PINNED = Path(__file__).with_name("public_interface.txt")


def parameters(name, function):
    """A line each, so that adding a keyword changes none. Only a positional one has its place."""
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        default = "" if p.default is p.empty else f" = {p.default!r}"
        if p.name != "self":
            yield f"{name}({'*' if p.kind is p.KEYWORD_ONLY else place}: {p.name}{default})"


def interface():
    names = [getattr(ms, name) for name in ms.__all__]
    for module in (ms, maxsparse.io, *filter(inspect.ismodule, names)):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isfunction(value) or (
                inspect.isclass(value) and inspect.isfunction(value.__init__)
            ):
                yield from parameters(path, value)
            if not inspect.isclass(value) or issubclass(value, Warning | tuple):
                continue
            inherits = any(base.__name__ in module.__all__ for base in value.__mro__[1:])
            for member in vars(value) if inherits else dir(value):
                if not member.startswith("_"):
                    yield f"{path}.{member}"
                    if inspect.isfunction(method := getattr(value, member)) or inspect.ismethod(
                        method
                    ):
                        yield from parameters(f"{path}.{member}", method)
    for name, command in typer.main.get_command(app).commands.items():
        yield f"maxsparse {name}"
        for parameter in command.params:
            for flag in parameter.opts:
                default = "required" if parameter.required else parameter.default
                yield f"maxsparse {name} {flag} = {default}"


def test_nothing_public_has_changed_or_gone():
    assert sorted(set(PINNED.read_text().splitlines()) - set(interface())) == []


def test_everything_public_is_pinned():
    assert sorted(set(interface()) - set(PINNED.read_text().splitlines())) == []


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted({*PINNED.read_text().splitlines(), *interface()})) + "\n")
