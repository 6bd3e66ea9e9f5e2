"""The goldens hold every verdict. These tests keep a refresh from hiding a new difference."""

import re
from collections import Counter

import pytest

from maintlib.chapters import SOURCES, all_chapters
from maintlib.display.scorecard import DOCUMENTS
from maintlib.ledger import REPRODUCED, VERDICTS
from tests.notebooks.refresh import GOLDENS

WITH_LEDGER = [name for name, chapter in all_chapters().items() if chapter.ledger_path.exists()]


def test_every_ledger_is_on_the_scorecard():
    assert sorted(WITH_LEDGER) == sorted(name for names in DOCUMENTS.values() for name in names)


@pytest.mark.parametrize("name", WITH_LEDGER)
def test_every_difference_is_explained(name):
    records = all_chapters()[name].records()
    assert records
    assert not [record for record in records if record.verdict != REPRODUCED and not record.note]


def test_the_readme_repeats_the_true_totals():
    goldens = "".join((GOLDENS / f"{name}.ipynb").read_text() for name in WITH_LEDGER)
    counts = Counter(re.findall(rf"<td>({'|'.join(VERDICTS)})</td></tr>", goldens))
    row = " | ".join(f"{count:,}" for count in (counts.total(), *map(counts.get, VERDICTS)))
    assert f"| {row} |" in (SOURCES / "README.md").read_text()
