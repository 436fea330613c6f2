"""Checks that includes and imports point one way, those inside functions too."""

import ast
import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

HEADERS = Path("cpp/include/maxsparse")
PACKAGE = Path("python/maxsparse")

# Each may use what stands before it. Names that share a place may not use each other.
CPP_LAYERS = (
    "core simd fft linalg penalties operators bounds solvers problem methods estimate tasks fields"
)
PYTHON_LAYERS = (
    "_machine,_text,_public _checks _bridge penalties operators _plots _model _tasks "
    "_dask,audio,calcium,images,peaks,seismic,sklearn _api __init__ io cli __main__"
)


def places(layers: str) -> dict[str, int]:
    return {name: n for n, layer in enumerate(layers.split()) for name in layer.split(",")}


def upward(graph: dict[str, set[str]], layers: str, separator: str) -> Iterator[str]:
    place = places(layers)
    for name, used in sorted(graph.items()):
        own = name.split(separator)[0]
        if own not in place:
            yield f"{name} belongs to no layer"
            continue
        for other in sorted(used):
            theirs = other.split(separator)[0]
            if theirs != own and place.get(theirs, len(place)) >= place[own]:
                yield f"{name} must not use {other}"
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        yield f"a circle: {' → '.join(error.args[1])}"


def includes() -> dict[str, set[str]]:
    ours = re.compile(r'#include ["<](?:maxsparse/|(?=pybind11))(\S+)[">]')
    return {
        header.relative_to(HEADERS).as_posix(): set(ours.findall(header.read_text("utf-8")))
        for header in HEADERS.glob("*/**/*.hpp")
    }


def imported_names(node: ast.AST) -> Iterator[str]:
    """What runs. A name that only the type checker imports makes no circle."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        node = ast.Module(node.orelse, [])
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    if isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imported_names(child)


def imports() -> dict[str, set[str]]:
    files = {
        ".".join(file.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): file
        for file in PACKAGE.rglob("*.py")
    }

    def module_of(name: str) -> str:
        while name and name not in files:
            name = name.rpartition(".")[0]
        return name or "_api"  # The public names of the package.

    return {
        module: {
            module_of(name.partition(".")[2])
            for name in imported_names(ast.parse(file.read_text("utf-8")))
            if name.partition(".")[0] == "maxsparse"
        }
        - {module}
        for module, file in files.items()
    }


faults = [*upward(includes(), CPP_LAYERS, "/"), *upward(imports(), PYTHON_LAYERS, ".")]
sys.exit("\n".join(faults) or None)
