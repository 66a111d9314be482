"""What a stage declares is what its chapter and its dashboard take, and a bad value stops at the door."""

import inspect
import json
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geonb import InputError, stages
from geonb.stages.framework.notebook import parameters_cell

EVERY = pytest.mark.parametrize("stage", stages.registered(), ids=lambda stage: stage.name)

BAD = [
    ("impedance", "cutof", 8, "no parameter 'cutof' in impedance. Did you mean 'cutoff'?"),
    ("impedance", "gathers", "a.sgy", "It belongs to velocity."),
    ("impedance", "cutoff", -1, "cutoff must be a number above 0 (Hz), but is -1."),
    ("impedance", "cutoff", "low", "cutoff must be a number above 0 (Hz), but is 'low'."),
    ("impedance", "cutoff", True, "but is true."),
    ("impedance", "cutoff", float("nan"), "but is nan."),
    ("impedance", "chunks", -5, "chunks must be 'auto', a tile's side in traces"),
    ("impedance", "chunks", {"iline": 0}, "chunks must be"),
    ("impedance", "impedance_method", "modell", "Did you mean 'model'?"),
    ("impedance", "time_range", [2, 1], "2 rising numbers (s), such as [1.0, 2.5], but is [2, 1]."),
    ("impedance", "seismic", ["a.sgy", "b.sgy"], "seismic must be a file or {path: FILE}"),
    ("impedance", "tie_settings", {"A": {"shfit": 0}}, "Did you mean 'shift'?"),
    (
        "velocity",
        "velocities",
        [1400, 4000, 1],
        "the step in m/s, and 1 m/s from 1400 to 4000 gives 2,601 trial",
    ),
    ("impedance", "seismic", {"file": "a.sgy"}, "{path: FILE}"),
    ("impedance", "wells", [{"logs": "a.las", "chekshots": "a.csv"}], "Did you mean 'checkshots'?"),
    ("elastic", "stacks", {"near": "a.sgy"}, "'near' is no angle"),
    ("impedance", "chunks", {"ilin": 8}, "Did you mean 'iline'?"),
    ("impedance", "tie_settings", {"A": {"shift": "abc"}}, "tie_settings: A's shift must be a number"),
    ("impedance", "wells", {"logs": "a.las", "blind": "no"}, "a well's blind must be true or false"),
    ("impedance", "wells", {"tops": "a.txt"}, "names no logs"),
    ("impedance", "at", {"ilin": 3}, "Did you mean 'iline'?"),
    ("impedance", "weight", 1e5, "below 10000"),
    ("elastic", "substitution", {"wel": "A"}, "Did you mean 'well'?"),
    ("elastic", "ranges", [[30, 10]], "ranges must be pairs of degrees"),
    ("stochastic", "variogram", {"modle": "x"}, "is no variogram"),
    ("stochastic", "target", ["a"], "target must be a zone's number"),
    ("stochastic", "area", {"iline": [9, 1]}, "from the first line to the last"),
    ("velocity", "mute", -5, "mute must be a velocity"),
    ("velocity", "corridor", [3000, 1500], "corridor must be [lowest, highest]"),
    ("velocity", "picks", [[1, 2]], "rows of cdp, twt and velocity"),
    ("basement", "inclination", 200, "from -90 to 90"),
    ("basement", "date", "soon", "date must be a date"),
    ("basement", "density_contrast", {"law": "hyperbolic", "contrst": 1}, "Did you mean 'contrast'?"),
    ("velocity", "supergather", 4, "supergather must be an odd number, 1 or more, but is 4."),
    ("velocity", "corridor", [1500], "corridor must be [lowest, highest]"),
    ("basement", "regional", "plain", "'plane'"),
    ("basement", "density_contrast", {"law": "exponental"}, "Did you mean 'exponential'?"),
    ("elastic", "segy", ["vp", "poison"], "Did you mean 'poisson'?"),
    ("elastic", "align", "no", "align must be true or false, but is 'no'."),
    ("stochastic", "realizations", 2.5, "realizations must be a whole number, 2 or more, but is 2.5."),
    ("stochastic", "area", {"inline": [1, 2]}, "Did you mean 'iline'?"),
    ("flow-units", "bounds", [3, 1], "rising numbers above 0 (µm)"),
]


def dashboard_of(stage):
    return import_module(f"geonb.widgets.{stage.module}").Dashboard


def cells_of(stage):
    return [
        cell | {"source": "".join(cell["source"])}
        for cell in json.loads(stage.notebook.read_bytes())["cells"]
    ]


@pytest.mark.parametrize(("name", "key", "value", "words"), BAD)
def test_python_and_the_dashboard_refuse_alike_before_any_work(name, key, value, words, monkeypatch):
    monkeypatch.setattr(stages.Run, "step", lambda *_: pytest.fail("Work began."))
    with pytest.raises(InputError, match=re.escape(words)) as python:
        stages.run(name, **{key: value})
    with pytest.raises(InputError) as dashboard:
        dashboard_of(stages.get(name))(**{key: value})
    assert str(dashboard.value) == str(python.value)


def test_two_parameters_that_exclude_each_other_are_refused():
    with pytest.raises(InputError, match="Give units or bounds, not both"):
        stages.start("flow-units", units=2, bounds=[1.0])
    with pytest.raises(InputError, match="Give units or bounds, not both"):
        stages.start("flow-units", units=2).changed(bounds=[1.0])


@pytest.mark.parametrize(
    ("name", "key", "value", "taken"),
    [
        ("impedance", "cutoff", "8", 8.0),
        ("impedance", "chunks", "64", 64),
        ("impedance", "chunks", {"iline": 8, "twt": -1}, {"iline": 8, "twt": -1}),
        ("impedance", "window", (1, np.float32(2)), [1, 2.0]),
        ("impedance", "wells", [Path("a.las"), {"logs": "b.las"}], [Path("a.las"), {"logs": "b.las"}]),
        ("basement", "surface", "-120", -120.0),
        ("basement", "regional", None, None),
        ("basement", "density_contrast", abs, abs),
        ("stochastic", "compare", None, False),
        ("stochastic", "zones", "1", "1"),
        ("stochastic", "seed", np.int64(3), 3),
        ("flow-units", "bounds", np.array([1.0, 2.0]), [1.0, 2.0]),
    ],
)
def test_a_value_is_taken_in_any_of_its_usual_forms(name, key, value, taken):
    assert stages.start(name, **{key: value})[key] == taken


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4)
KEYS = st.sampled_from(["path", "law", "iline", "logs", 0, 1.5])
VALUES = st.recursive(
    SCALARS, lambda one: st.lists(one, max_size=4) | st.dictionaries(KEYS, one), max_leaves=6
)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(VALUES)
def test_any_value_is_refused_by_name_or_taken_for_good(value):
    for one in (one for stage in stages.registered() for one in stage.parameters):
        try:
            taken = one.check(value)
        except InputError as error:
            assert one.name in str(error)  # noqa: PT017
        else:
            assert repr(one.check(taken)) == repr(taken)


def test_a_later_edit_of_a_value_does_not_reach_the_run():
    given = {"A": {"shift": 0.0}}
    run = stages.start("impedance", tie_settings=given)
    given["A"]["shift"] = 0.02
    assert run["tie_settings"] == {"A": {"shift": 0.0}}


def test_a_file_as_a_dashboards_first_argument_is_refused():
    with pytest.raises(InputError, match="as in seismic=FILE"):
        dashboard_of(stages.get("impedance"))("stack.sgy")


def test_files_are_found_within_wells_and_stacks_but_not_among_zones():
    wells = ["a.las", {"logs": {"path": "b.csv", "sheet": "x"}, "name": "B", "tops": "tops.txt"}]
    found = stages.get("elastic").files(
        {"wells": wells, "stacks": {"path": {10: "near.sgy"}}, "classes": "F"}
    )
    assert [(role, text) for _, role, text in found] == [
        ("stacks", "near.sgy"),
        ("wells", "a.las"),
        ("wells", "b.csv"),
        ("tops", "tops.txt"),
    ]
    assert not stages.get("stochastic").files({"zones": ["Top", "Base"]})
    assert stages.get("flow-units").lacks({"wells": "a.las"}) == "core"
    assert not stages.get("flow-units").lacks({"wells": [{"logs": "a.las", "core": "a.csv"}]})


@EVERY
def test_the_chapter_lists_the_declared_parameters_and_calls_a_step_a_cell(stage):
    cells = cells_of(stage)
    assert cells[0]["source"].startswith(f"# {stage.question}\n")
    assert [c["source"] for c in cells if "parameters" in c["metadata"].get("tags", [])] == [
        parameters_cell(stage)
    ]
    called = [re.findall(r'run\.step\("(\w+)"\)(?:  # (\S+))?', cell["source"]) for cell in cells]
    assert max(map(len, called)) == 1
    for name, function in (call for calls in called for call in calls):
        assert function == stage.steps[name].calls


@EVERY
def test_steps_follow_what_they_depend_on_and_use_every_parameter(stage):
    known = {*stage.defaults, "output", "preview", "on_progress", "cache", "quiet"}
    for name, step in stage.steps.items():
        assert name not in known
        assert set(step.inputs) <= known
        assert not step.calls or callable(resolve_name(step.calls))
        known.add(name)
    assert set(stage.defaults) <= {name for step in stage.steps.values() for name in step.inputs}


@EVERY
def test_the_dashboard_shows_the_declared_defaults_in_its_signature(stage):
    shown = inspect.signature(dashboard_of(stage)).parameters
    assert {name: shown[name].default for name in stage.defaults} == stage.defaults


def test_the_registry_needs_no_numerical_library():
    code = (
        "import sys, geonb.stages as s; s.get('elastic').check({'cutoff': 8}); print('numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
