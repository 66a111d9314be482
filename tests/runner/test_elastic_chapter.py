import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import segyio

from geonb.runner.plan import plan_command

MANUAL = (Path(__file__).parents[2] / "docs" / "elastic-chapter.md").read_text(encoding="utf-8")
COMMANDS = [line for line in MANUAL.replace("\\\n", "").splitlines() if line.startswith("geonb run elastic")]


@pytest.mark.parametrize(("field", "number", "stacks"), [("poseidon", 0, 3), ("volve", 1, 4)])
def test_the_documented_command_runs_real_files_to_honest_scores(
    public_data, tmp_path, field, number, stacks
):
    command = [sys.executable, "-m", *shlex.split(COMMANDS[number]), "-o", tmp_path]
    done = subprocess.run(command, cwd=public_data / field, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "elastic"
    metrics = json.loads((folder / "metrics.json").read_text(), parse_constant=pytest.fail)
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert len(report) < 8e6

    (tie,) = metrics["ties"].values()
    assert len(tie["stacks"]) == stacks
    for angle, stack in tie["stacks"].items():
        assert f"{stack['correlation']:.2f} (chance {stack['chance']:.2f})" in report
        if stack["correlation"] <= stack["chance"]:
            assert not metrics["stacks"][angle]["tied"]
    for route in metrics["held_out"].values():
        assert f"({route['vp']['background_error']:.1%})" in report
        assert route["impedance"]["error"] < route["impedance"]["background_error"]
    with segyio.open(folder / "vp.sgy", ignore_geometry=True) as file:
        assert 2500 < file.trace[0][file.samples.searchsorted(1e3 * tie["window_base"])] < 6000


@pytest.mark.parametrize(("name", "chapter"), [("seismic", "impedance"), ("stacks", "elastic")])
def test_wells_alone_do_not_start_a_chapter_whose_seismic_is_missing(name, chapter):
    chosen = [one.name for one in plan_command(None, [name, "a.sgy", "wells", "a.las"], None).settings]
    assert {"impedance", "elastic"} & set(chosen) == {chapter}
