"""`help()` is enough to use any public function, class or method, and its examples run."""

import doctest
import inspect
import re
import typing
from dataclasses import is_dataclass

import matplotlib.pyplot as plt
import pytest

import maxsparse as ms
import maxsparse.io
import maxsparse.sklearn

MODULES = [ms, ms.io, ms.sklearn, *filter(inspect.ismodule, (getattr(ms, n) for n in ms.__all__))]
SECTIONS = {"Args", "Attributes", "Returns", "Yields", "Raises", "Warns", "Examples"}
EXPORTED = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if callable(getattr(module, name))
}


def members():
    """Our own methods and properties, each once, under the first class that offers it."""
    seen = set()
    classes = {path: item for path, item in EXPORTED.items() if inspect.isclass(item)}
    for path, kind in sorted(classes.items(), key=lambda pair: len(pair[1].__mro__)):
        for base in kind.__mro__:
            for name, member in vars(base).items():
                function = getattr(member, "__func__", member)
                is_ours = base.__module__.startswith("maxsparse")
                is_public = name == "__call__" or not name.startswith("_")
                is_code = inspect.isfunction(function) or isinstance(function, property)
                if is_ours and is_public and is_code and function not in seen:
                    seen.add(function)
                    yield f"{path}.{name}", function


MEMBERS = dict(members())
EVERYTHING = EXPORTED | MEMBERS
SIGNED = {
    path: item
    for path, item in EVERYTHING.items()
    if inspect.isfunction(item) or (inspect.isclass(item) and not issubclass(item, Warning))
}


def text_of(item):
    """Its own docstring: an inherited one describes something else."""
    return inspect.cleandoc(item.__doc__ or "")


def sections_of(item):
    return dict(re.findall(r"^(\w+):\n((?:    .*\n|\n)+)", text_of(item) + "\n", re.MULTILINE))


def entries(section):
    return re.findall(r"^    \**(\w+): \S", section, re.MULTILINE)


def example_code(item):
    return "".join(e.source for e in doctest.DocTestParser().get_examples(text_of(item)))


def arguments_of(item):
    return [n for n in inspect.signature(item).parameters if n not in ("self", "cls")]


def test_the_walk_reaches_every_kind_of_callable():
    assert {
        "maxsparse.deconvolve",
        "maxsparse.Deconvolver.__call__",
        "maxsparse.Kernel.ricker",
        "maxsparse.Kernel.taps",
        "maxsparse.io.writing",
        "maxsparse.operators.Operator.norm",
        "maxsparse.peaks.fit",
        "maxsparse.sklearn.SparseRegressor.predict",
    } <= EVERYTHING.keys()


@pytest.mark.parametrize("path", EVERYTHING)
def test_it_opens_with_a_summary_and_has_only_known_sections(path):
    summary = text_of(EVERYTHING[path]).partition("\n\n")[0]
    assert summary.endswith(".")
    assert "\n" not in summary
    assert sections_of(EVERYTHING[path]).keys() <= SECTIONS


@pytest.mark.parametrize("path", SIGNED)
def test_every_argument_is_described_and_no_other(path):
    item, sections = SIGNED[path], sections_of(SIGNED[path])
    arguments = [name for name in arguments_of(item) if not name.startswith("_")]
    if inspect.isclass(item) and "Args" not in sections:  # A record, described by its fields.
        assert set(arguments) <= set(entries(sections.get("Attributes", "")))
    else:
        assert entries(sections.get("Args", "")) == arguments


@pytest.mark.parametrize("path", [path for path in SIGNED if inspect.isfunction(SIGNED[path])])
def test_it_says_what_it_returns(path):
    returned = inspect.signature(SIGNED[path]).return_annotation
    gives_nothing = re.fullmatch(r"None|[\w.]*Iterator\[None\]", str(returned)) is not None
    assert gives_nothing == sections_of(SIGNED[path]).keys().isdisjoint({"Returns", "Yields"})


@pytest.mark.parametrize("path", SIGNED)
def test_the_signature_is_readable_and_hides_no_argument(path):
    signature = inspect.signature(SIGNED[path])
    assert not re.search(r"\b_\w+\.|\._\w|ForwardRef|numpy\.dtype\[|\"'|'\"", str(signature))
    gathering = [p for p in signature.parameters.values() if p.kind.name.startswith("VAR_")]
    assert all(p.annotation.startswith("Unpack[") for p in gathering)


@pytest.mark.parametrize("path", [path for path in EXPORTED if is_dataclass(EXPORTED[path])])
def test_the_types_of_a_record_can_be_looked_up(path):
    assert set(arguments_of(EXPORTED[path])) <= typing.get_type_hints(EXPORTED[path]).keys()


@pytest.mark.parametrize("path", EXPORTED)
def test_every_function_and_class_has_an_example(path):
    assert "Examples" in sections_of(EXPORTED[path])
    assert example_code(EXPORTED[path])


@pytest.mark.parametrize("path", [path for path in MEMBERS if not path.endswith("__call__")])
def test_every_member_is_used_in_its_own_example_or_in_that_of_its_class(path):
    owner, _, name = path.rpartition(".")
    assert re.search(rf"\.{name}\b", example_code(MEMBERS[path]) + example_code(EXPORTED[owner]))


@pytest.mark.parametrize("path", [path for path in EVERYTHING if example_code(EVERYTHING[path])])
def test_the_example_runs_by_itself_and_leaves_no_file(path, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text_of(EVERYTHING[path]), {}, path, None, None)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    plt.close("all")
    assert not outcome.failed, "".join(report)
    assert not list(tmp_path.iterdir())
