"""Which chapters a study file runs, and what each is given."""

from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from geonb import DataWarning, InputError, stages
from geonb._core.plain_yaml import dump, parse
from geonb.runner.plan import plan_command

STACK = "seismic: a.sgy\nwells: a.las\n"


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def plan(text, *names, words=()):
        Path("study.yaml").write_text(text)
        return plan_command(list(names), list(words), Path("study.yaml"))

    return plan


def settings_of(plan):
    return {stage.name: own for stage, own in plan.settings.items()}


def test_a_section_wins_over_the_top_level_and_the_command_line_over_both(plan):
    text = STACK + "time_range: [1, 3]\nimpedance: {time_range: [1, 2], cutoff: 5}\nstochastic: {seed: 1}"
    found = settings_of(plan(text, words=["stochastic.window", "[1, 4]", "window", "[2, 3]", "cutoff", "7"]))
    stack = {"seismic": "a.sgy", "wells": "a.las"}
    assert found == {
        "impedance": stack | {"time_range": [1, 2], "cutoff": 7, "window": [2, 3]},
        "stochastic": stack | {"time_range": [1, 3], "seed": 1, "window": [1, 4]},
    }


@pytest.mark.parametrize(
    ("line", "parameter", "section"),
    [
        ("velocity: v.nc", {"velocity": "v.nc"}, {}),
        ("velocity: {path: v.sgy, start: 0}", {"velocity": {"path": "v.sgy", "start": 0}}, {}),
        ("velocity: null", {"velocity": None}, {}),
        ("velocity: {band: [8, 60]}", {}, {"band": [8, 60]}),
    ],
)
def test_velocity_is_a_section_or_a_parameter_by_what_it_holds(plan, line, parameter, section):
    found = settings_of(plan(f"{STACK}gathers: g.sgy\n{line}", "velocity", "impedance"))
    assert found["impedance"] == {"seismic": "a.sgy", "wells": "a.las", **parameter}
    assert found["velocity"] == {"gathers": "g.sgy", **section}


@pytest.mark.parametrize(
    ("text", "chosen"),
    [
        ("", "basement velocity impedance elastic stochastic flow-units"),
        ("cutoff: 8", "impedance elastic"),
        ("stochastic: {seed: 1}", "stochastic"),
        ("basement: false\nelastic: false", "velocity impedance stochastic flow-units"),
        (STACK, "impedance stochastic"),
        (STACK + "cutoff: 8", "impedance"),
        (STACK + "core: c.csv", "flow-units"),
        (STACK + "core: c.csv\nimpedance:", "impedance stochastic flow-units"),
        (STACK + "stochastic: false\ngravity: g.csv", "basement impedance"),
        ("wells: [{logs: a.las, core: c.csv}]", "flow-units"),
        ("stacks: s.sgy\nwells: a.las", "elastic"),
        ("gravity: g.csv\ntime_range: [1, 2]", "basement"),
        ("gravity: g.csv\nspacing: 500", "basement"),
    ],
)
def test_only_chapters_that_the_file_is_for_run_and_none_on_the_demo_beside_the_users_data(
    plan, text, chosen
):
    assert list(settings_of(plan(text))) == chosen.split()


def test_a_named_chapter_takes_its_part_of_a_whole_study(plan):
    found = settings_of(plan(STACK + "gravity: 1.10\nstochastic: {seed: 1}", "basement"))
    assert found == {"basement": {"gravity": "1.10"}}


def test_a_wrong_value_for_a_chapter_that_does_not_run_stops_no_other(plan):
    assert list(settings_of(plan(STACK + "stochastic: {realizations: -1}", "impedance"))) == ["impedance"]


def test_text_stays_text_in_a_section_and_through_a_merge(plan):
    found = settings_of(
        plan("impedance: &stack {seismic: 1.10, wells: 007}\nstochastic: {<<: *stack, seed: 3}")
    )
    assert found["stochastic"] == {"seismic": "1.10", "wells": "007", "seed": 3}


def test_flow_units_without_a_stack_do_not_get_the_angle_stacks_horizons(plan):
    found = settings_of(plan("stacks: s.sgy\nwells: a.las\ncore: c.csv\nhorizons: h.csv\nelastic:"))
    assert "horizons" in found["elastic"]
    assert found["flow-units"] == {"wells": "a.las", "core": "c.csv"}


def test_null_on_the_command_line_declines_a_result(plan):
    assert settings_of(plan("", "flow-units", words=["attributes", "null"])) == {
        "flow-units": {"attributes": None}
    }


def test_a_shared_spacing_is_questioned(plan):
    text = "gravity: g.csv\ngathers: g.sgy\nspacing: 500\n"
    with pytest.warns(DataWarning, match="means two things"):
        plan(text)
    with pytest.raises(InputError, match="means two things"):
        plan(text + "basement:")
    assert settings_of(plan(text + "velocity: {spacing: 25}"))["basement"]["spacing"] == 500


@pytest.mark.parametrize(
    ("text", "names", "words", "message"),
    [
        ("impedence: {cutoff: 5}", [], [], "Did you mean 'impedance'"),
        ("flow_units: {units: 5}", [], [], "Did you mean 'flow-units'"),
        ("impedance: {cutof: 5}", ["basement"], [], "in impedance. Did you mean 'cutoff'"),
        ("velocity: {gather: g.sgy}", [], [], "Did you mean 'gathers'"),
        ("impedance: {seed: 5}", [], [], "belongs to stochastic"),
        (STACK + "velocities: v.nc", ["impedance"], [], "Did you mean 'velocity'"),
        ("impedance: 5", [], [], "a chapter's section"),
        ("velocity: v.nc\nvelocity: {band: [8, 60]}", [], [], "gives velocity twice"),
        ("", [], ["stochastik.seed", "1"], "Did you mean 'stochastic'"),
        ("", ["impedance"], ["stochastic.seed", "1"], "not among the chapters named"),
        ("gravity: g.csv", ["impedance"], [], "never mixed"),
        ("gravity: g.csv\nimpedance: {cutoff: 5}", [], [], "has a section but needs seismic and wells"),
        ("wells: a.las", [], [], "impedance needs seismic"),
    ],
)
def test_a_slip_is_refused_with_advice(plan, text, names, words, message):
    with pytest.raises(InputError, match=message):
        plan(text, *names, words=words)


def test_inputs_are_found_in_patterns_and_wells_and_a_missing_one_is_refused(plan):
    names = ["near.sgy", "far.sgy", "a.las", "b.las", "c.las", "shots.csv", "top.csv"]
    for name in names:
        Path(name).touch()
    text = """
        stacks: {path: {10: near.sgy, 30: far.sgy}}
        wells: ["[ab].las", {logs: c.las, name: a.txt, checkshots: {path: shots.csv, sheet: 1}}]
        horizons: {path: ["t*.csv"]}
    """
    assert sorted(map(str, plan(text).inputs(Path("out"))[stages.get("elastic")])) == sorted(names)
    Path("shots.csv").unlink()
    with pytest.raises(InputError, match=r"checkshots: shots\.csv does not exist"):
        plan(text).inputs(Path("out"))


def test_a_file_that_an_earlier_chapter_will_write_need_not_be_there(plan):
    for name in "a.sgy", "a.las", "g.sgy":
        Path(name).touch()
    found = plan(STACK + "gathers: g.sgy\nvelocity: out/velocity/result.nc", "velocity", "impedance")
    assert len(found.inputs(Path("out"))[stages.get("impedance")]) == 2
    with pytest.raises(InputError, match="does not exist"):
        found.inputs(Path("elsewhere"))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.sampled_from(["1e3", "None", "007", "no", "<<", "1.10"]) | st.text(),
    st.floats(allow_nan=False, allow_infinity=False),
)
def test_parameters_are_shown_as_yaml_that_reads_back(text, number):
    values = {"wells": [{"name": text, "window": [number, 2]}], "stacks": {10: text}, "weight": None}
    assert parse(dump(values), "it") == yaml.safe_load(dump(values)) == values
