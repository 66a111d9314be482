"""A run computes each step once, and again only where a change reaches."""

import json
import threading
from dataclasses import dataclass

import pytest
import xarray as xr

import geonb
from geonb import DataWarning, InputError, stages
from geonb._core.errors import warn
from geonb._core.files.locks import claiming
from geonb.stages.framework.work_folder import kept

CALLS = []


@dataclass
class Slab(stages.Assessment):
    result: xr.Dataset

    def validation(self):
        return [
            stages.score("error", 1.5, baseline=float("nan"), baseline_name="zero", held_out="a borehole")
        ]


@stages.step("Weighing")
def mass(density, thickness):
    CALLS.append("mass")
    if thickness > 10:
        warn(f"{thickness} m is thick.")
    if density > 9000:
        raise InputError("No rock is so dense.")
    return [density * thickness, object()]


@stages.step("Pulling")
def assessment(mass, gravity):
    CALLS.append("assessment")
    return Slab(xr.Dataset({"pressure": mass[0] * gravity}))


@stages.step("Drawing", optional=True)
def figure(assessment):
    raise AssertionError("No outcome needs it.")


class Loading(stages.Stage):
    steps = property(lambda self: {one.name: one for one in (mass, assessment, figure)})


NUMBERS = [
    stages.Number(name, "", default)
    for name, default in [("density", 2000), ("thickness", 1), ("gravity", 10)]
]
STAGE = Loading(name="load", number=9, title="", question="", parameters=NUMBERS)


@pytest.fixture
def run():
    CALLS.clear()
    return stages.Run(STAGE, {})


def test_a_change_reaches_only_the_steps_that_depend_on_it(run):
    assert run.outcome().result["pressure"] == 20_000
    assert run.changed(gravity=5).outcome().result["pressure"] == 10_000
    assert run.changed(density=2000.0).outcome().result["pressure"] == 20_000
    assert CALLS == ["mass", "assessment", "assessment"]
    assert run.changed(density=1000).outcome().result["pressure"] == 10_000
    assert run.outcome().result["pressure"] == 20_000
    assert CALLS[3:] == ["mass", "assessment"]


def test_a_new_result_frees_what_was_made_from_the_old(run):
    run.changed(thickness=2).outcome()
    run.changed(thickness=3).step("mass")
    assert list(run.cache.entries) == ["mass"]


def test_a_return_to_an_earlier_value_drops_what_was_made_meanwhile(run):
    run.step("mass")
    run.changed(thickness=2).outcome()
    run.changed(gravity=1).step("mass")
    assert list(run.cache.entries) == ["mass"]


def test_an_export_leaves_its_steps_done(run, tmp_path):
    run.export(tmp_path)
    run.outcome()
    assert CALLS == ["mass", "assessment"]


def test_a_later_result_leaves_the_store_of_an_earlier_one(tmp_path):
    first, second = (kept(xr.Dataset({"a": ("x", [n, n])}).chunk(), tmp_path, "blocky") for n in (1.0, 2.0))
    assert (first["a"].values.tolist(), second["a"].values.tolist()) == ([1, 1], [2, 2])


def test_a_given_result_holds_until_a_change_reaches_its_step(run):
    given = run.given(mass=[7])
    assert given.changed(gravity=2).outcome().result["pressure"] == 14
    assert given.changed(thickness=2).outcome().result["pressure"] == 40_000
    assert given.changed(gravity=3).outcome().result["pressure"] == 21


def test_warnings_are_issued_once_and_kept_with_every_outcome_that_rests_on_them(run):
    thick = run.changed(thickness=20)
    with pytest.warns(DataWarning, match="20 m is thick"):
        thick.step("mass")
    assert thick.changed(gravity=1).outcome().warnings == ["20 m is thick."]
    assert thick.changed(thickness=2).outcome().warnings == []
    with pytest.warns(DataWarning, match="thick"), pytest.raises(InputError, match="so dense"):
        thick.changed(density=1e4).outcome()


def test_a_misspelt_step_or_stage_is_refused_with_the_nearest(run):
    with pytest.raises(InputError, match="Did you mean 'mass'"):
        run.step("mas")
    with pytest.raises(InputError, match="Did you mean 'flow-units'"):
        stages.run("flow_units")


def test_the_export_has_the_common_shape_and_no_nan(run, tmp_path):
    assert run.outcome().export(tmp_path) == ["result.nc", "metrics.json"]
    assert CALLS == ["mass", "assessment"]
    assert geonb.load(tmp_path / "result.nc")["pressure"] == 20_000
    score = {"name": "error", "unit": "", "better": "lower", "score": 1.5, "baseline": None}
    score |= {"baseline_name": "zero", "held_out": "a borehole", "coverage": None}
    assert json.loads((tmp_path / "metrics.json").read_text()) == {
        "stage": "load",
        "warnings": [],
        "validation": {"error, a borehole": score},
        "result": {},
    }


def test_a_run_into_a_folder_in_use_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(stages.Run, "step", lambda *_: pytest.fail("Work began."))
    held, done = threading.Event(), threading.Event()

    def hold():
        with claiming(tmp_path):
            held.set()
            done.wait(60)

    holder = threading.Thread(target=hold)
    holder.start()
    try:
        assert held.wait(60)
        with pytest.raises(InputError, match="in use"):
            stages.run("velocity", output=tmp_path)
    finally:
        done.set()
        holder.join()
