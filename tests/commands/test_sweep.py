import csv
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from maintlib.errors import InputError
from maintlib.runner import sweep
from maintlib.runner.scenarios import read_scenarios


def results(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_failed_row_loses_no_other_and_text_stays_text(toy_book):
    table = (
        "My class\n\nStudent;Discount;reward\n"
        "=1+1;0,5;\n../../<i>Zoë</i>;75%;-2\nrange;2;1\ncrash;0,5;13\ntogether;0;0\nwhich;0;1.000\n"
    )
    (toy_book.root / "class.csv").write_text(table, encoding="cp1252")
    finished = toy_book.maintlib("sweep", "toy", "class.csv", "--out", "out")
    assert finished.returncode == 1 and "2 of 6 rows ran" in finished.stdout
    formula, path, *failed = results(toy_book.root / "out")
    assert (formula["student"], float(formula["value"])) == ("'=1+1", pytest.approx(2))
    assert (path["folder"], float(path["value"])) == ("run-i-zoë-i", pytest.approx(-8))
    for row, cause in zip(failed, ("must be in", "ZeroDivision", "both", "ambiguous"), strict=True):
        assert row["status"] == "failed" and cause in row["error"]
    assert "row 6 failed" in finished.stderr
    assert "&lt;i&gt;Zoë" in (toy_book.root / "out/index.html").read_text()


def test_an_interrupted_sweep_resumes(toy_book):
    gate, out = toy_book.root / "gate", toy_book.root / "out"
    gate.touch()
    (toy_book.root / "rows.csv").write_text(f"reward,gate\n1,\n2,{gate}\n")
    command = ["-m", "maintlib", "sweep", "toy", "rows.csv", "--out", out, "--workers", 1]
    running = toy_book.start(*command)
    while not (out / "row-2/.inputs").exists() and running.poll() is None:
        time.sleep(0.1)
    time.sleep(1)
    running.send_signal(signal.SIGINT)
    running.communicate(timeout=60)
    assert [row["status"] for row in results(out)] == ["ok", "not run"]

    gate.unlink()
    first_run = (out / "row-2/toy.ipynb").read_bytes()  # it holds the time of its execution
    assert toy_book.python(*command).returncode == 0
    assert [float(row["value"]) for row in results(out)] == pytest.approx([2, 4])
    assert (out / "row-2/toy.ipynb").read_bytes() == first_run


def test_a_workbook_runs_on_a_local_dask_cluster(toy_book):
    workbook = openpyxl.Workbook()
    for row in (["name", "discount"], ["007", 0.9]):
        workbook.active.append(row)
    workbook.save(toy_book.root / "rows.xlsx")
    command = ["sweep", "toy", "rows.xlsx", "-p", "reward=3", "--out", "out"]
    finished = toy_book.maintlib(*command, "--dask", "--workers", 1)
    assert finished.returncode == 0, finished.stderr
    (row,) = results(toy_book.root / "out")
    assert (row["name"], float(row["value"])) == ("007", pytest.approx(30))


def test_any_executor_will_do(tmp_path, monkeypatch):
    monkeypatch.setattr("maintlib.runner.sweeps.rerun_files", fake_rerun)
    (tmp_path / "rows.tsv").write_text("horizon\n2\n3\n")
    with ThreadPoolExecutor(2) as threads:
        rows = sweep("primer", tmp_path / "rows.tsv", tmp_path / "out", executor=threads)
    assert [(row["horizon"], row["result_horizon"]) for row in rows] == [(2, 4), (3, 6)]

    (tmp_path / "out/results.csv").write_text("my notes")
    with pytest.raises(InputError, match="results.csv was edited"):
        sweep("primer", tmp_path / "rows.tsv", tmp_path / "out")


def fake_rerun(chapter, values):
    return {"results.json": f'{{"results": {{"horizon": {2 * values["horizon"]}}}}}'}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("horizon,discont\n1,2\n", "Did you mean 'discount'"),
        ("horizon,Horizon\n1,2\n", "two columns"),
        ("horizon\n", "one row per scenario"),
    ],
)
def test_a_bad_table_is_refused_whole(table, cause, tmp_path):
    (tmp_path / "rows.csv").write_text(table)
    with pytest.raises(InputError, match=cause):
        read_scenarios(tmp_path / "rows.csv", ["horizon", "discount"])


def test_equal_labels_get_different_folders_and_a_stray_cell_fails_its_row(tmp_path):
    (tmp_path / "rows.csv").write_text("name,horizon\nAnn,1\nann,2\nBo,0,5\n")
    ann, again, stray = read_scenarios(tmp_path / "rows.csv", ["horizon"])
    assert (ann.folder, again.folder) == ("run-ann", "run-ann-3")
    assert "no name" in stray.problem and not ann.problem
