"""The ledger as tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from html import escape

from maintlib.chapters import find_chapter
from maintlib.display.publish import publish
from maintlib.display.text import table_html
from maintlib.ledger import REPRODUCED, VERDICTS, Record


def show_ledger(chapter: str) -> None:
    """Check a chapter's printed results, at the document's own parameters, and show verdicts."""
    records = find_chapter(chapter).records()
    markup = (
        f"<p><strong>{totals_sentence(records)}</strong> "
        "The ledger always uses the document's own parameters.</p>"
        f"{exceptions_html(records)}"
        f'<details class="maintlib-fold"><summary>All {len(records)} records</summary>'
        f"{_records_table(records, with_verdict=True)}</details>"
    )
    publish({"text/html": markup}, ledger=[asdict(record) for record in records])


def totals_sentence(records: Sequence[Record]) -> str:
    counts = Counter(record.verdict for record in records)
    totals = ", ".join(f"{verdict} {counts[verdict]}" for verdict in VERDICTS if counts[verdict])
    return f"{len(records)} printed results: {totals}."


def exceptions_html(records: Sequence[Record]) -> str:
    """One fold for each explanation, holding the records that it explains."""
    groups: dict[tuple[str, str], list[Record]] = {}
    for record in sorted(records, key=lambda record: VERDICTS.index(record.verdict)):
        if record.verdict != REPRODUCED:
            groups.setdefault((record.verdict, record.note), []).append(record)
    folds = []
    for (verdict, note), members in groups.items():
        places = "; ".join(dict.fromkeys(record.where for record in members))
        subject = members[0].what if len(members) == 1 else f"{len(members)} results"
        compared = any(record.printed for record in members) or len(members) > 1
        folds.append(
            f'<details class="maintlib-fold"><summary><span class="maintlib-verdict '
            f'{verdict.replace(" ", "-")}">{verdict}</span> {escape(places)}: {escape(subject)}'
            f"</summary><p>{escape(note)}</p>{_records_table(members) if compared else ''}"
            "</details>"
        )
    return "\n".join(folds)


def _records_table(records: Sequence[Record], with_verdict: bool = False) -> str:
    width = 5 if with_verdict else 4
    header = ("Where", "What", "Printed", "Computed", "Verdict")
    rows = ((r.where, r.what, r.printed, r.computed, r.verdict)[:width] for r in records)
    return table_html(header[:width], rows)
