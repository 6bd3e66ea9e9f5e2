"""The scorecard: every chapter's ledger, totalled by document, as MyST."""

from collections import Counter
from collections.abc import Mapping, Sequence

from maintlib.chapters import Chapter
from maintlib.display.verdicts import exceptions_html, totals_sentence
from maintlib.ledger import VERDICTS, Record

Ledgers = Mapping[Chapter, Sequence[Record]]

# The bibliography key of the document whose results each chapter checks.
DOCUMENTS = {
    "windowthesis": ("perfect-information", "window-static", "window-dynamic", "window-case-study"),
    "shiveley2013": ("inspections",),
    "yao2005": ("joint-pm-production",),
    "aldurgam2009": (
        "primer",
        "threshold-structure",
        "ose",
        "measurement-error",
        "fuzzy-observations",
    ),
    "ivy2005": ("sqc-threshold",),
}


def totals_table(ledgers: Ledgers) -> str:
    document_of = {name: key for key, names in DOCUMENTS.items() for name in names}
    counts: dict[str, Counter[str]] = {}
    for chapter, records in ledgers.items():
        label = f"{{cite:t}}`{document_of[chapter.name]}`"
        counts.setdefault(label, Counter()).update(record.verdict for record in records)
    counts["**All**"] = sum(counts.values(), Counter())
    lines = [["Document", "Results", *map(str.capitalize, VERDICTS)], ["---", *["--:"] * 5]]
    for label, count in counts.items():
        lines.append([label, str(count.total()), *(str(count[verdict]) for verdict in VERDICTS)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def exceptions_page(ledgers: Ledgers) -> str:
    return "\n\n".join(
        f"### {chapter.title}\n\n{totals_sentence(records)} "
        f"{{doc}}`Read the chapter </casestudies/{chapter.name}>`.\n\n"
        f"```{{raw}} html\n<div>{exceptions_html(records)}</div>\n```"
        for chapter, records in ledgers.items()
    )
