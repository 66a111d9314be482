"""Whole runs of stand-ins for the chapters, which have their names but do next to nothing."""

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

import numpy as np
import psutil
import pytest
import xarray as xr

import geonb
from geonb import DataWarning, InputError
from geonb._core.files.stamps import Hasher
from geonb.cli.terminal import Terminal
from geonb.runner.events import Failed
from geonb.runner.index import Statuses, write_index
from geonb.runner.plan import plan_command
from geonb.runner.schedule import Run
from geonb.runner.stage_inputs import Chain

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
CRASH = "1 / 0"
FAIL = "class InputError(Exception): pass\nraise InputError({!r})"


@pytest.fixture(scope="module")
def planned(stand_in):
    def planned(*names, text=STUDY, **work):
        Path("study.yaml").write_text(text)
        for name, code in (WORK | work).items():
            code = f"import os, shutil, time\nfrom pathlib import Path\n{code}\nprint('Scores of {name}')"
            stand_in(name, parameters="attributes = output = None", summary=code)
        return plan_command(list(names), [], Path("study.yaml"))

    return planned


def inputs_of_flow_units(plan):
    return Chain(plan, Path("out"), Hasher()).inputs_for(geonb.stages.get("flow-units"), set())


def record(name):
    return json.loads(Path("out", name, "run.json").read_text())


def index():
    return html.unescape(Path("out/index.html").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, planned):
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
def test_a_failure_stops_only_what_depends_on_it(planned):
    before = Path("out/impedance/run.json").read_bytes()
    with pytest.raises(InputError, match=r"impedance failed\. <img"):
        Run(planned(basement="print('Again')", impedance=FAIL.format(AWKWARD)), Path("out"), print).finish()
    assert "Again" in record("basement")["summary"]
    assert Path("out/impedance/run.json").read_bytes() == before
    assert "impedance failed. What follows is from an earlier run." in index()
    assert "It takes the result of impedance, which failed." in index()
    assert "<img" not in Path("out/index.html").read_text(encoding="utf-8")


@pytest.mark.usefixtures("study")
def test_a_crash_is_told_with_its_cause_and_the_index_has_its_traceback(planned):
    heard = []
    with pytest.raises(InputError, match="basement chapter failed with ZeroDivisionError"):
        Run(planned("basement", basement=CRASH), Path("out"), heard.append).finish()
    (failure,) = [event for event in heard if isinstance(event, Failed)]
    assert CRASH in failure.traceback
    assert CRASH in index()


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
def test_an_earlier_runs_result_is_passed_on_only_while_it_is_this_studys(planned, change, text, reason):
    if change:
        change()
    inputs = inputs_of_flow_units(planned("flow-units", text=text))
    assert inputs.sources == ({} if reason else {"attributes": "impedance"})
    assert (reason or "") in " ".join(inputs.notes)


@pytest.mark.usefixtures("study")
@pytest.mark.parametrize(
    "text",
    ["flow-units: {units: 3}", "seismic: stack.nc\nwells: '*.las'\ncore: core.csv", STUDY + "attributes:"],
)
def test_one_chapters_own_file_or_null_takes_nothing_from_earlier_runs(planned, text):
    assert not inputs_of_flow_units(planned("flow-units", text=text)).sources


@pytest.mark.usefixtures("study")
def test_the_index_lists_results_without_a_record_and_marks_those_out_of_date():
    Path("out/basement/run.json").unlink()
    shutil.copy("stack.nc", "out/impedance/result.nc")
    write_index(Path("out"), Statuses(), Hasher())
    assert "Scores of basement" in index()
    assert "gravity: stations.zarr" in index()
    assert "Scores of impedance" not in index()
    assert "Changed since this stage ran: out/impedance/result.nc." in index()


def until(condition, run):
    while not condition():
        assert run.poll() is None
        time.sleep(0.05)


WITHOUT_FORK = "import geonb.runner.warm_kernels as kernels; kernels.CAN_FORK = False"


@pytest.mark.usefixtures("study")
@pytest.mark.parametrize(("number", "after"), [(signal.SIGINT, ""), (signal.SIGTERM, WITHOUT_FORK)])
def test_an_interrupted_run_leaves_no_kernel_and_no_draft(planned, start_run, number, after):
    marks = [Path("basement.here"), Path("impedance.here")]
    for mark in marks:
        mark.unlink()
    planned(**{name: WORK[name] + "\ntime.sleep(120)" for name in ("basement", "impedance")})
    before = sorted(Path("out").rglob("*"))
    words = ["basement", "impedance", "-f", "study.yaml", "-j", "2"]
    run = start_run(*words, after=after, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    until(lambda: all(mark.exists() and mark.read_text() for mark in marks), run)
    is_new_interpreter = "ipykernel_launcher" in psutil.Process(int(marks[0].read_text())).cmdline()
    assert is_new_interpreter == (bool(after) or sys.platform != "linux")
    os.kill(run.pid, number)
    assert run.wait(60) == 128 + number
    assert not any(psutil.pid_exists(int(mark.read_text())) for mark in marks)
    assert sorted(Path("out").rglob("*")) == before
    assert "The run was interrupted." in index()


@pytest.mark.usefixtures("study")
def test_a_second_run_is_refused_a_folder_in_use_but_may_fill_another_beside_it(planned, start_run):
    for mark in Path().glob("*.here"):
        mark.unlink()
    shutil.rmtree("out")
    planned()
    first = start_run("basement", "-f", "study.yaml", after=WITHOUT_FORK)
    until(Path("basement.here").exists, first)
    second = start_run("impedance", "basement", "flow-units", "-f", "study.yaml", stderr=subprocess.PIPE)
    assert second.communicate()[1].startswith(
        f"Error: {Path('out/basement').absolute()} is in use by another run"
    )
    assert second.returncode == 1
    assert [path.name for path in Path("out").iterdir()] == ["basement"]

    beside = start_run("impedance", "-f", "study.yaml", after=WITHOUT_FORK)
    assert (first.wait(), beside.wait()) == (0, 0)
    assert "Scores of basement" in index()
    assert "Scores of impedance" in index()
    assert not list(Path("out").rglob(".geonb-lock")) + list(Path("out").rglob("*.kept-*"))
