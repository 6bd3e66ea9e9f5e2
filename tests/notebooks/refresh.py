"""Rewrite the goldens that nbval compares against: `make goldens [CHAPTERS="primer ose"]`."""

import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from maintlib.chapters import all_chapters, find_chapter
from maintlib.display.publish import DRAFT_SETTING
from maintlib.runner.execute import execute
from maintlib.runner.pools import process_pool

GOLDENS = Path(__file__).parent / "goldens"
DRAFT_CELL = f'import os\n\nos.environ["{DRAFT_SETTING}"] = "1"'


def write_golden(chapter, folder=GOLDENS):
    """A golden is the chapter's code with its text outputs: no prose, pixels or timings."""
    executed = execute(chapter, draft=True)
    cells = [new_code_cell(DRAFT_CELL, id="draft", execution_count=0)]
    for cell in executed.cells:
        if cell.cell_type == "code":
            for output in cell.outputs:
                output.get("metadata", {}).clear()
            kept = {key: cell[key] for key in ("outputs", "execution_count")}
            cells.append(new_code_cell(cell.source, id=f"code-{len(cells)}", **kept))
    golden = new_notebook(cells=cells, metadata={"kernelspec": executed.metadata.kernelspec})
    folder.mkdir(exist_ok=True)
    nbformat.write(golden, folder / f"{chapter.name}.ipynb")
    return chapter.name


if __name__ == "__main__":
    with process_pool() as pool:
        for name in pool.map(write_golden, map(find_chapter, sys.argv[1:] or all_chapters())):
            print(name, flush=True)
