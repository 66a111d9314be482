import os
from pathlib import Path

import pytest

from geonb import DataWarning, InputError
from geonb._core.files.publish import publishing


def publish(folder, prune=True, **files):
    with publishing(folder, prune=prune) as draft:
        for name, text in files.items():
            (draft / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != ".geonb-files.json"}


def test_a_new_run_replaces_its_own_files_and_leaves_the_users(tmp_path):
    publish(tmp_path, report="first", stale="first")
    (tmp_path / "notes").write_text("mine")
    publish(tmp_path, report="second")
    assert contents(tmp_path) == {"report": "second", "notes": "mine"}


def test_without_pruning_earlier_files_stay_and_are_still_known_as_ours(tmp_path):
    publish(tmp_path, report="first", result="first")
    publish(tmp_path, prune=False, result="second")
    assert contents(tmp_path) == {"report": "first", "result": "second"}
    publish(tmp_path, result="third")
    assert contents(tmp_path) == {"result": "third"}


def test_a_file_that_the_user_edited_is_never_lost(tmp_path):
    publish(tmp_path, report="first", table="first")
    (tmp_path / "report").write_text("edited")
    (tmp_path / "table").write_text("edited too")
    with pytest.warns(DataWarning, match=r"kept as report\.kept-1"):
        publish(tmp_path, report="second")
    assert contents(tmp_path) == {"report": "second", "report.kept-1": "edited", "table": "edited too"}


def test_a_failure_leaves_earlier_files_whole_and_no_new_folder(tmp_path):
    def fail(folder):
        with publishing(folder, prune=True) as draft:
            (draft / "report").write_text("half")
            raise KeyboardInterrupt

    publish(tmp_path, report="first")
    for folder in tmp_path, tmp_path / "new" / "deeper":
        with pytest.raises(KeyboardInterrupt):
            fail(folder)
    assert contents(tmp_path) == {"report": "first"}


def test_a_locked_file_undoes_the_whole_swap(tmp_path, monkeypatch):
    publish(tmp_path, a="first", b="first")
    rename = Path.rename

    def locked(source, target):
        if source.parent.name == "new" and source.name == "b":
            raise PermissionError(13, "Permission denied", str(target))
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", locked)
    with pytest.raises(InputError, match="Close any program"):
        publish(tmp_path, a="second", b="second")
    assert contents(tmp_path) == {"a": "first", "b": "first"}


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="Choose another folder"):
        publish(tmp_path / "out", report="first")


def test_a_large_file_is_told_from_an_edited_one_without_reading_all_of_it(tmp_path, monkeypatch):
    publish(tmp_path, cube="a" * 1000)
    monkeypatch.setattr("geonb._core.files.publish.HASHED", 64)
    publish(tmp_path, cube="b" * 1000)
    publish(tmp_path, cube="c" * 1000)
    (tmp_path / "cube").write_text(edited := "c" * 999 + "d")
    os.utime(tmp_path / "cube", (1e9, 1e9))
    with pytest.warns(DataWarning, match="kept"):
        publish(tmp_path, cube="new")
    assert contents(tmp_path) == {"cube": "new", "cube.kept-1": edited}
