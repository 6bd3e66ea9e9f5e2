"""A chapter as a notebook: read from its source, and made fit to leave the book."""

import copy
import re
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import Any

import jupytext
import nbformat
import pybtex.database
from nbformat import NotebookNode

from maintlib.chapters import SOURCES, Chapter

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_EQUATION = re.compile(r"\n?\$\$ \(([\w-]+)\)")
_ROLE = re.compile(r"\{(eq|doc|cite:t|cite:p)\}`([^`]+)`")


def read_notebook(chapter: Chapter) -> NotebookNode:
    notebook = jupytext.reads(chapter.source, fmt="py:percent")
    notebook.metadata = nbformat.from_dict({"kernelspec": _KERNEL})
    for number, cell in enumerate(notebook.cells, start=1):
        cell.id = f"cell-{number}"
        marks = set(tags(cell))
        if cell.cell_type == "code" and cell.source.startswith("say("):
            marks.add("remove-input")
        cell.metadata = NotebookNode(tags=sorted(marks))
    return notebook


def tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def by_solution(notebook: NotebookNode) -> Iterator[tuple[bool, list[NotebookNode]]]:
    """Runs of neighbouring cells, each with whether it is an exercise's solution."""
    for is_solution, cells in groupby(notebook.cells, lambda cell: "solution" in tags(cell)):
        yield is_solution, list(cells)


def payloads(notebook: NotebookNode, key: str) -> list[Any]:
    """What the notebook's outputs published under `key`."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    published = (output.get("metadata", {}).get("maintlib", {}) for output in outputs)
    return [payload[key] for payload in published if key in payload]


def portable(notebook: NotebookNode) -> NotebookNode:
    """A copy in plain Markdown: equations numbered, citations spelt out, references listed."""
    notebook = copy.deepcopy(notebook)
    prose = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    labels = [label for cell in prose for label in _EQUATION.findall(cell.source)]
    cited: dict[str, None] = {}

    def spell_out(role: re.Match[str]) -> str:
        kind, target = role.groups()
        if kind == "eq":
            return f"({labels.index(target) + 1})"
        if kind == "doc":
            return f"*{_page_title(target)}*"
        keys = [key.strip() for key in target.split(",")]
        cited.update(dict.fromkeys(keys))
        works = [_authors_and_year(key) for key in keys]
        if kind == "cite:t":
            return ", ".join(f"{authors} ({year})" for authors, year in works)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"

    for cell in prose:
        numbered = _EQUATION.sub(lambda m: f" \\tag{{{labels.index(m[1]) + 1}}}\n$$", cell.source)
        cell.source = _ROLE.sub(spell_out, numbered)
    if cited:
        listing = "\n".join(f"- {_reference(key)}" for key in cited)
        notebook.cells.append(nbformat.v4.new_markdown_cell(f"## References\n\n{listing}"))
        notebook.cells[-1].id = "references"
    return notebook


def editable(chapter: Chapter, *, student: bool = False) -> str:
    """The ``.ipynb`` text that a reader downloads. Solutions are folded, or left out."""
    notebook, cells = portable(read_notebook(chapter)), []
    for is_solution, run in by_solution(notebook):
        if is_solution and student:
            cells.append(nbformat.v4.new_code_cell("# Your answer", id=run[0].id))
            continue
        for cell in run:
            if is_solution and cell.cell_type == "markdown":
                cell.source = f"<details><summary>Solution</summary>\n\n{cell.source}\n\n</details>"
            elif is_solution or {"hide-input", "remove-input"} & set(tags(cell)):
                cell.metadata.jupyter = {"source_hidden": True, "outputs_hidden": is_solution}
            cells.append(cell)
    notebook.cells = cells
    return str(nbformat.writes(notebook))


def _page_title(target: str) -> str:
    text, _, address = target.partition("<")
    if address:
        return text.strip()
    name = target.rpartition("/")[2]
    for path in (SOURCES / "casestudies" / f"{name}.py", SOURCES / "book" / f"{name}.md"):
        if path.exists():
            return re.findall(r"^(?:# )?# (?!%%)(.+)", path.read_text("utf-8"), re.MULTILINE)[0]
    return name


@cache
def _bibliography() -> Any:
    return pybtex.database.parse_file(str(SOURCES / "book" / "references.bib")).entries


def _plain(latex: str) -> str:
    return re.sub("[{}]", "", latex).replace("--", "\N{EN DASH}")


def _authors_and_year(key: str) -> tuple[str, str]:
    entry = _bibliography()[key]
    names = [_plain(" ".join(person.last_names)) for person in entry.persons["author"]]
    return " and ".join(names) if len(names) < 3 else f"{names[0]} et al.", entry.fields["year"]


def _reference(key: str) -> str:
    fields = _bibliography()[key].fields
    details = ("title", "journal", "volume", "pages", "school", "howpublished", "note", "doi")
    found = ", ".join(_plain(fields[name]) for name in details if name in fields)
    return "{} ({}). {}.".format(*_authors_and_year(key), found)
