"""Where the book's sources are, which chapters exist, and what parameters each takes."""

import ast
import re
import runpy
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maintlib.errors import InputError, require_choice
from maintlib.inputs.domains import Domain
from maintlib.ledger import Record

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the sources inside the package; a checkout has them beside it.
SOURCES = PACKAGE / "_sources" if (PACKAGE / "_sources").is_dir() else PACKAGE.parent


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell: ``name = default  # meaning; domain``."""

    name: str
    default: Any
    meaning: str
    domain: Domain


@dataclass(frozen=True)
class Chapter:
    """A case study's jupytext source."""

    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def source(self) -> str:
        return self.path.read_text(encoding="utf-8")

    @property
    def title(self) -> str:
        return re.findall(r"^# # (.+)", self.source, re.MULTILINE)[0]

    @property
    def ledger_path(self) -> Path:
        return self.path.parent / "published" / f"{self.name.replace('-', '_')}.py"

    def records(self) -> list[Record]:
        """Compute the ledger, always at the document's own parameters."""
        return list(runpy.run_path(str(self.ledger_path))["records"]())

    def code_tagged(self, tag: str) -> list[str]:
        parts = re.split(r"^# %%(.*)\n", self.source, flags=re.MULTILINE)
        cells = zip(parts[1::2], parts[2::2], strict=True)
        return [code for header, code in cells if f'"{tag}"' in header]

    def parameters(self) -> dict[str, Parameter]:
        (cell,) = self.code_tagged("parameters")
        lines, found, previous_end = cell.splitlines(), {}, 0
        for statement in ast.parse(cell).body:
            assert isinstance(statement, ast.Assign), "a parameters cell holds only assignments"
            name, end = ast.unparse(statement.targets[0]), statement.end_lineno or 0
            comments = [line.partition("# ")[2] for line in lines[previous_end:end]]
            meaning, _, phrase = " ".join(filter(None, comments)).rpartition("; ")
            domain = Domain(phrase.strip())
            default = domain.read(name, ast.literal_eval(statement.value))
            found[name], previous_end = Parameter(name, default, meaning, domain), end
        return found

    def read_values(
        self, given: Mapping[str, Any], *, decimal_comma: bool = False
    ) -> dict[str, Any]:
        """Every parameter's checked value: those `given`, as typed, and defaults for the rest."""
        parameters = self.parameters()
        values = {name: parameter.default for name, parameter in parameters.items()}
        for name, typed in given.items():
            parameter = parameters[require_choice("parameter", name, parameters)]
            values[name] = parameter.domain.read(name, typed, decimal_comma=decimal_comma)
        return values


def all_chapters() -> dict[str, Chapter]:
    """The chapters by name, in reading order."""
    contents = (SOURCES / "_toc.yml").read_text(encoding="utf-8")
    order = re.findall(r"file: casestudies/(\S+)", contents)
    paths = {path.stem: path for path in sorted((SOURCES / "casestudies").glob("*.py"))}
    return {name: Chapter(paths[name]) for name in [*order, *paths] if name in paths}


def find_chapter(name: str) -> Chapter:
    chapters = all_chapters()
    if not chapters:
        raise InputError(f"no chapters were found in {SOURCES}; reinstall maintlib")
    return chapters[require_choice("chapter", name, chapters)]
