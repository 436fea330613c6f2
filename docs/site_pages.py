"""A MkDocs hook for the pages of the site that are not files in docs/.

They are the Python reference, and each file outside docs/ that a page links to. So a link is
written for the repository, and works on the site too.
"""

import ast
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "python" / "maxsparse"
TOP_PAGES = ("CHANGELOG.md", "CONTRIBUTING.md")
LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[)#])")
LANGUAGES = {".py": "python", ".c": "c", ".h": "c", ".cpp": "cpp", ".hpp": "cpp"}


def exported(source: Path) -> list[str]:
    """A module's `__all__`, read without importing it, which would need the compiled core."""
    for node in ast.parse(source.read_text("utf-8")).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return list(ast.literal_eval(node.value))
    raise ValueError(f"{source} has no __all__")


def public_names() -> dict[str, list[str]]:
    """The names of each public module, functions first."""
    modules = {
        path.stem: path / "__init__.py" if path.is_dir() else path
        for path in sorted(PACKAGE.iterdir())
        if re.fullmatch(r"(?!cli$)[a-z]+(\.py)?", path.name)
    }
    top = [name for name in exported(PACKAGE / "_api.py") if name not in modules]
    names = {"maxsparse": [name for name in top if name != "__version__"]}
    names |= {f"maxsparse.{name}": exported(source) for name, source in modules.items()}
    return {
        module: sorted(members, key=lambda name: (name[0].isupper(), name.lower()))
        for module, members in names.items()
    }


def targets(page: str, markdown: str) -> dict[str, str]:
    """Each relative link of a page, and the path in the repository that it leads to."""
    folder = "" if page in TOP_PAGES else "docs"
    return {
        link: posixpath.normpath(posixpath.join(folder, link)) for link in LINK.findall(markdown)
    }


def site_path(path: str) -> str:
    if path in TOP_PAGES or (path.startswith("docs/") and not path.endswith(".py")):
        return path.removeprefix("docs/")
    return f"source/{path.lstrip('.')}.md"


def on_config(config: MkDocsConfig) -> None:
    (reference,) = (section["Reference"] for section in config.nav if "Reference" in section)
    reference[0]["Python"] = [
        {"Overview": "python.md"},
        *({module: f"reference/{module}.md"} for module in public_names()),
    ]


def on_files(files: Files, config: MkDocsConfig) -> None:
    pages = {name: (ROOT / name).read_text("utf-8") for name in TOP_PAGES}
    written = pages | {file.src_uri: file.content_string for file in files.documentation_pages()}
    for page, markdown in written.items():
        for path in targets(page, markdown).values():
            source = ROOT / path
            if site_path(path).startswith("source/") and source.is_file():
                language, code = LANGUAGES.get(source.suffix, "text"), source.read_text("utf-8")
                pages[site_path(path)] = (
                    f"---\nsearch: {{exclude: true}}\n---\n# {path}\n\n````{language}\n{code}````\n"
                )
    for module, names in public_names().items():
        entries = "".join(f"::: {module}.{name}\n\n" for name in names)
        pages[f"reference/{module}.md"] = f"# {module}\n\n{entries}"
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if "/" in page.file.src_uri:
        return markdown
    paths = targets(page.file.src_uri, markdown)
    markdown = LINK.sub(lambda link: site_path(paths[link[0]]), markdown)
    return _link_names(markdown) if page.file.src_uri == "python.md" else markdown


def _link_names(markdown: str) -> str:
    """Links each name in the overview's tables to its entry. A row may start with its module."""
    names = public_names()

    def linked(row: re.Match[str]) -> str:
        start = re.match(r"\| \[`(\w+)`\]", row[0])
        module = f"maxsparse.{start[1]}" if start else "maxsparse"
        line = row[0]
        for name in names[module]:
            line = line.replace(f" `{name}`", f" [`{name}`][{module}.{name}]")
        return line

    return re.sub(r"^\|.*", linked, markdown, flags=re.MULTILINE)
