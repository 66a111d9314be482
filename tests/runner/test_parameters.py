import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geonb import InputError, stages
from geonb.runner.study import read_parameters


def read(*words, file=None):
    [values] = read_parameters([stages.get("impedance")], list(words), file).values()
    return values


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("at", "{iline: 1177}", {"iline": 1177}),
        ("window", "[1, 2.5]", [1, 2.5]),
        ("datum", "-3.5", -3.5),
        ("weight", "1e-2", 0.01),
        ("weight", "null", None),
        ("wells", "[a.las, b.las]", ["a.las", "b.las"]),
        ("wells", "{logs: 010, name: NO, blind: true}", {"logs": "010", "name": "NO", "blind": True}),
        ("wells", "[2024-01-01, 15:9]", ["2024-01-01", "15:9"]),
    ],
)
def test_numbers_lists_and_mappings_are_read(name, text, value):
    assert read(name, text) == {name: value}


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sampled_from(["007", "1e3", "no", "a: b", "# x", "'q'", "!!python/none"]) | st.text())
def test_a_file_name_stays_text(name):
    if not name.lstrip().startswith(("[", "{")) and name != "null":
        assert read("seismic", name) == {"seismic": name}


@pytest.mark.parametrize("name", ["[final]", "null"])
def test_a_file_whose_name_looks_like_yaml_is_a_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).touch()
    assert read("wells", name) == {"wells": name}


def test_the_command_line_wins_over_the_file(tmp_path):
    file = tmp_path / "params.yaml"
    file.write_text("seismic: 1.10\ncutoff: 5\nwindow: [1, 2]\n")
    assert read("cutoff", "7", file=file) == {"seismic": "1.10", "cutoff": 7, "window": [1, 2]}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["siesmic", "a.sgy"], "Did you mean 'seismic'"),
        (["well", "a.las"], "Did you mean 'wells'"),
        (["output", "x"], "Use -o"),
        (["at", "{iline: 1177"], "not valid YAML"),
        (["at", "!!python/object/apply:os.getcwd []"], "not valid YAML"),
        (["wells", "a.las", "wells", "b.las"], "given twice"),
    ],
)
def test_a_bad_parameter_is_refused_with_advice(words, message):
    with pytest.raises(InputError, match=message):
        read(*words)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "cannot be read"),
        ("- a\n", "a line for each"),
        ("wells: &w [*w]", "holds itself"),
        ("cutof: 5", "Did you mean 'cutoff'"),
    ],
)
def test_a_bad_parameter_file_is_refused_with_advice(tmp_path, text, message):
    if text:
        (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read(file=tmp_path / "p.yaml")
