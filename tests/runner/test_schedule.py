"""Whole runs of stand-ins for the chapters, which have their names and parameters but do next to nothing."""

import hashlib
import html
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import numpy as np
import psutil
import pytest
import xarray as xr

import geonb
from geonb import DataWarning, InputError
from geonb._core.files.stamps import Hasher
from geonb.cli.terminal import Terminal
from geonb.runner.chapters import Chapter, find_chapters
from geonb.runner.index import Statuses, write_index
from geonb.runner.plan import plan_run
from geonb.runner.schedule import Run
from geonb.runner.stage_inputs import Chain
from geonb.runner.study import read_study

AWKWARD = "<img src=x onerror=alert(1)> & {{ 7 * 7 }}"
STUDY = """
seismic: stack.nc
wells: "*.las"
core: core.csv
gravity: stations.zarr
stochastic: false
"""

# Each waits for the other to start, so they end well only side by side.
MEET = """
Path("{0}.here").write_text(str(os.getpid()))
for _ in range(1200):
    if Path("{1}.here").exists():
        break
    time.sleep(0.05)
else:
    raise TimeoutError
"""
WORK = {
    "basement": MEET.format("basement", "impedance"),
    "impedance": MEET.format("impedance", "basement")
    + "shutil.copy('impedance.nc', Path(output, 'result.nc'))",
    "flow-units": "print('Took', attributes)",
}
FAIL = "class InputError(Exception): pass\nraise InputError({!r})"


def stand_in(name, work):
    real = nbformat.read(find_chapters([name])[0].notebook, 4)
    code = f"import os, shutil, time\nfrom pathlib import Path\n{work}\nprint('Scores of {name}')"
    real.cells = [*real.cells[:2], nbformat.v4.new_code_cell(code, metadata={"tags": ["summary"]})]
    nbformat.write(real, f"{name}.ipynb")
    return Chapter(name, Path(f"{name}.ipynb").absolute())


def planned(*names, text=STUDY, **work):
    Path("study.yaml").write_text(text)
    chapters = [stand_in(name, code) for name, code in (WORK | work).items() if name in (names or WORK)]
    return plan_run(read_study(chapters, [], Path("study.yaml")), chapters, named=bool(names))


def record(name):
    return json.loads(Path("out", name, "run.json").read_text())


def index():
    return html.unescape(Path("out/index.html").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("study"))
        stack = xr.DataArray(np.ones((3, 9), "f4"), {"cdp": [1, 2, 3], "twt": np.arange(9) * 0.004})
        geonb.save(stack.rename("amplitude"), "stack.nc")
        geonb.save(stack.to_dataset(name="impedance"), "impedance.nc")
        geonb.save(stack.to_dataset(name="gravity"), "stations.zarr")
        for name in "a.las", f"{AWKWARD}.las", "core.csv":
            Path(name).write_text(name)
        Path("out").mkdir()
        Path("out/index.html").write_text("mine")
        with pytest.warns(DataWarning, match="kept as index.kept-1.html"):
            Run(planned(), Path("out"), Terminal(several=True), jobs=2).finish()
    return folder


@pytest.fixture
def study(first_run, tmp_path, monkeypatch):
    """A copy of the first run's folder, whose files have new times."""
    monkeypatch.chdir(shutil.copytree(first_run, tmp_path / "copy", copy_function=shutil.copy))


@pytest.mark.usefixtures("study")
def test_chapters_run_side_by_side_and_pass_their_results_on():
    assert "Took out/impedance/result.nc" in record("flow-units")["summary"]
    assert record("flow-units")["handed"] == {"attributes": "impedance"}
    assert "result was passed on as <code>attributes</code>" in index()
    assert Path("out/index.kept-1.html").read_text() == "mine"


@pytest.mark.usefixtures("study")
def test_the_index_has_each_inputs_hash_as_other_tools_compute_it():
    for name in "stack.nc", "a.las", f"{AWKWARD}.las", "core.csv", "out/impedance/result.nc":
        assert hashlib.sha256(Path(name).read_bytes()).hexdigest() in index()
    documented = "find . -type f | LC_ALL=C sort | xargs -d '\\n' sha256sum | sha256sum"
    if shutil.which("sha256sum"):
        assert subprocess.check_output(documented, shell=True, cwd="stations.zarr", text=True)[:64] in index()


@pytest.mark.usefixtures("study")
def test_the_index_keeps_text_as_text_and_links_both_ways(offline):
    page = offline.new_page()
    page.goto(Path("out/index.html").absolute().as_uri())
    assert f"{AWKWARD}.las" in page.locator("#impedance .inputs").inner_text()
    assert page.locator("img").count() == 0
    page.click("#flow-units >> text=Full report")
    assert page.url.endswith("flow-units/report.html")
    page.click("text=All stages")
    assert page.url.endswith("out/index.html")


@pytest.mark.usefixtures("study")
def test_a_failure_stops_only_what_depends_on_it():
    before = Path("out/impedance/run.json").read_bytes()
    with pytest.raises(InputError, match=r"impedance failed\. <img"):
        Run(planned(basement="print('Again')", impedance=FAIL.format(AWKWARD)), Path("out"), print).finish()
    assert "Again" in record("basement")["summary"]
    assert Path("out/impedance/run.json").read_bytes() == before
    assert "impedance failed. What follows is from an earlier run." in index()
    assert "It takes the result of impedance, which failed." in index()
    assert "<img" not in Path("out/index.html").read_text(encoding="utf-8")


def _as_demo():
    Path("out/impedance/run.json").write_text(json.dumps(record("impedance") | {"demo": True}))


@pytest.mark.usefixtures("study")
@pytest.mark.parametrize(
    ("change", "text", "reason"),
    [
        (None, STUDY, None),
        (None, STUDY + "cutoff: 8", "other parameters"),
        (lambda: Path("a.las").write_text("b.las"), STUDY, "input files have changed"),
        (lambda: Path("new.las").touch(), STUDY, "input files have changed"),
        (lambda: Path("out/impedance/run.json").unlink(), STUDY, "no record"),
        (lambda: shutil.copy("stack.nc", "out/impedance/result.nc"), STUDY, "no record"),
        (_as_demo, STUDY, "demo field"),
        (None, STUDY + "flow-units: {seismic: impedance.nc}", "another seismic"),
    ],
)
def test_an_earlier_runs_result_is_passed_on_only_while_it_is_this_studys(change, text, reason):
    if change:
        change()
    inputs = Chain(planned("flow-units", text=text), Path("out"), Hasher()).inputs_for("flow-units", set())
    assert inputs.sources == ({} if reason else {"attributes": "impedance"})
    assert (reason or "") in " ".join(inputs.notes)


@pytest.mark.usefixtures("study")
@pytest.mark.parametrize(
    "text",
    ["flow-units: {units: 3}", "seismic: stack.nc\nwells: '*.las'\ncore: core.csv", STUDY + "attributes:"],
)
def test_one_chapters_own_file_or_null_takes_nothing_from_earlier_runs(text):
    assert (
        not Chain(planned("flow-units", text=text), Path("out"), Hasher())
        .inputs_for("flow-units", set())
        .sources
    )


@pytest.mark.usefixtures("study")
def test_the_index_lists_results_without_a_record_and_marks_those_out_of_date():
    Path("out/basement/run.json").unlink()
    shutil.copy("stack.nc", "out/impedance/result.nc")
    write_index(Path("out"), planned().study.chapters, Statuses(), Hasher())
    assert "Scores of basement" in index()
    assert "gravity: stations.zarr" in index()
    assert "Scores of impedance" not in index()
    assert "Changed since this stage ran: out/impedance/result.nc." in index()


RUN = """
import pathlib, geonb.runner.chapters as chapters, geonb.cli.commands as commands, geonb.runner.plan as plan
plan.find_chapters = lambda names: [chapters.Chapter(n, pathlib.Path(f"{n}.ipynb")) for n in names]
commands.main()
"""


@pytest.mark.usefixtures("study")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_no_kernel_and_no_draft(number):
    marks = [Path("basement.here"), Path("impedance.here")]
    for mark in marks:
        mark.unlink()
    planned(**{name: WORK[name] + "\ntime.sleep(120)" for name in ("basement", "impedance")})
    before = sorted(Path("out").rglob("*"))
    command = [sys.executable, "-c", RUN, "run", "basement", "impedance", "-f", "study.yaml", "-j", "2"]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
        while run.poll() is None and not all(mark.exists() and mark.read_text() for mark in marks):
            time.sleep(0.05)
        os.kill(run.pid, number)
        assert run.wait(60) == 128 + number
    assert not any(psutil.pid_exists(int(mark.read_text())) for mark in marks)
    assert sorted(Path("out").rglob("*")) == before
    assert "The run was interrupted." in index()
