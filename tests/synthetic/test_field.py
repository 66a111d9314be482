import json
import os
import subprocess
import sys

import pytest

import geonb
from geonb.synthetic import field, recipe
from geonb.synthetic.field import field_from

MAKE = """
import json, pathlib, sys
from geonb.synthetic.field import field_from
field_from(json.loads(sys.argv[1]), pathlib.Path(sys.argv[2]))
"""


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def test_the_folder_holds_the_named_files_and_no_truth(demo):
    named = {demo.stack, *demo.horizons}
    for well in demo.wells:
        named |= {well.las, well.checkshots, well.deviation, well.tops, well.core} - {None}
    assert set(stamps(demo.folder.parent)) == named


def test_a_second_call_finds_the_cache_and_writes_nothing(demo, monkeypatch):
    before = stamps(demo.folder)
    monkeypatch.setenv("GEONB_CACHE_DIR", str(demo.folder.parent))
    assert geonb.synthetic.demo_field() == demo
    assert stamps(demo.folder) == before


def test_the_cache_is_keyed_by_recipe_and_generator(small_recipe, monkeypatch):
    keys = {recipe.fingerprint(small_recipe)}
    small_recipe["wells"][0]["drift"] += 0.001
    keys.add(recipe.fingerprint(small_recipe))
    monkeypatch.setattr(recipe, "GENERATOR_VERSION", recipe.GENERATOR_VERSION + 1)
    assert len(keys | {recipe.fingerprint(small_recipe)}) == 3


def test_an_interrupted_run_is_finished_by_the_next(small_recipe, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("geonb.io.segy.write._binary_header", interrupt)
        with pytest.raises(KeyboardInterrupt):
            field_from(small_recipe, tmp_path / "broken")
    finished = stamps(tmp_path / "broken")
    assert {path.suffix for path in finished} == {".las", ".csv"}
    mended = field_from(small_recipe, tmp_path / "broken")
    assert finished.items() <= stamps(mended.folder).items()
    assert contents(mended.folder) == contents(field_from(small_recipe, tmp_path / "whole").folder)


def test_processes_at_once_and_any_thread_count_give_the_same_bytes(small_recipe, tmp_path):
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", MAKE, json.dumps(small_recipe), tmp_path / folder],
            env=os.environ | {"NUMBA_NUM_THREADS": threads, "OMP_NUM_THREADS": threads},
        )
        for folder, threads in (("shared", "3"), ("shared", "3"), ("alone", "1"))
    ]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert len(contents(tmp_path / "alone")) == 10
    assert contents(tmp_path / "shared") == contents(tmp_path / "alone")


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(geonb.InputError, match="another folder"):
        field.demo_field(tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_changing_the_truth_does_not_change_the_next_copy(truth):
    geonb.synthetic.demo_truth().impedance.values[:] = 0
    assert geonb.synthetic.demo_truth().impedance.min() > 0
    assert all(truth[name].notnull().all() for name in truth.data_vars)
