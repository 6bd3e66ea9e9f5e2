import pytest

from maintlib.errors import InputError
from maintlib.outputs import OutputFolder


def test_an_edit_stops_the_whole_write_unless_forced(tmp_path):
    OutputFolder(tmp_path).write({"a": "1", "b": "1"})
    OutputFolder(tmp_path).write({"a": "2", "b": "2"})
    (tmp_path / "b").write_text("mine")
    with pytest.raises(InputError, match="b was edited"):
        OutputFolder(tmp_path).write({"a": "3", "b": "3"})
    assert [(tmp_path / name).read_text() for name in "ab"] == ["2", "mine"]
    OutputFolder(tmp_path, force=True).write({"b": "4"})
    assert (tmp_path / "b").read_text() == "4"


def test_only_unedited_files_of_ours_are_removed(tmp_path):
    folder = OutputFolder(tmp_path)
    folder.write({"old": "1", "edited": "1"})
    for name in ("edited", "foreign"):
        (tmp_path / name).write_text("mine")
    folder.write({"new": "1"}, remove=["old", "edited", "foreign"])
    assert {path.name for path in tmp_path.glob("[!.]*")} == {"edited", "foreign", "new"}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="is a file"):
        OutputFolder(tmp_path / "taken" / "out")
