import socket
import subprocess
import sys

import pytest
import yaml

from geonb import InputError, stages
from geonb.cli import main
from geonb.runner import lab


def geonb(monkeypatch, *words):
    """The exit status, which is the message itself after an error."""
    monkeypatch.setattr(sys, "argv", ["geonb", *map(str, words)])
    with pytest.raises(SystemExit) as stop:
        main()
    return stop.value.code


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ([], ["run", "lab", "serve", "info"]),
        (["serve"], ["Chapters: basement, velocity, impedance"]),
        (["run", "-o", "elastic", "velocity"], ["gathers <file or mapping> [default: null] prestack SEG-Y"]),
        (
            ["run", "impedance"],
            [
                "cutoff <number> [default: 6.0] Hz",
                "For every well that does not give",
                "impedance_method <blocky or model> [default: blocky]",
            ],
        ),
    ],
)
def test_help_lists_commands_or_parameters_and_loads_no_heavy_library(words, shown):
    command = [sys.executable, "-X", "importtime", "-m", "geonb", *words, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "xarray", "panel", "papermill", "rich"}
    assert all(text in " ".join(done.stdout.split()) for text in shown)
    assert "Parameters of elastic" not in done.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "impedence"], "Did you mean 'impedance'"),
        (["run", "impedence", "--help"], "Did you mean 'impedance'"),
        (["run", "velocity", "-p", "gathers", "absent.sgy"], "gathers: absent.sgy does not exist"),
        (["run", "-p", "cutoff"], "a name, a space and a value"),
        (["run", "-p", "cutoff=5", "-o", "out"], "a name, a space and a value"),
        (["run", "--parameter=cutoff"], "a name, a space and a value"),
        (["serve", "-p", "windw", "[1, 2]"], "Did you mean 'window'"),
        (["serve", "--port", "0", "-p", "wells", "a.las"], "never mixed"),
        (["info", "absent.sgy"], "does not exist"),
    ],
)
def test_bad_input_is_a_message(monkeypatch, words, message):
    assert message in geonb(monkeypatch, *words)


@pytest.mark.parametrize(
    ("stage", "name", "text", "advice"),
    [
        ("impedance", "cutof", "8", "Did you mean 'cutoff'"),
        ("impedance", "velocty", "v.nc", "Did you mean 'velocity'"),
        ("impedance", "cutoff", "high", "a number above 0"),
        ("impedance", "cutoff", "-1", "a number above 0"),
        ("impedance", "chunks", "-5", "a tile's side"),
        ("impedance", "impedance_method", "blocy", "Did you mean 'blocky'"),
        ("impedance", "window", "[2, 1]", "rising"),
        ("impedance", "seismic", "[a.sgy, b.sgy]", "a file"),
        ("velocity", "velocities", "[1400, 4000, 1]", "step"),
        ("stochastic", "realizations", "2.5", "whole number"),
        ("stochastic", "tune", "maybe", "true or false"),
        ("basement", "regional", "plain", "'plane'"),
    ],
)
def test_a_wrong_parameter_is_refused_in_the_same_words_everywhere(
    monkeypatch, tmp_path, stage, name, text, advice
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("geonb.runner.run.warm_kernels", lambda _: pytest.fail("a kernel was started"))
    with pytest.raises(InputError, match=advice) as from_python:
        stages.run(stage, **{name: yaml.safe_load(text)})
    (tmp_path / "top.yaml").write_text(f"{name}: {text}")
    (tmp_path / "section.yaml").write_text(f"{stage}:\n  {name}: {text}")
    for words in (
        ["-p", name, text],
        ["-p", f"{stage}.{name}", text],
        ["-f", "top.yaml"],
        ["-f", "section.yaml"],
    ):
        for command in ["run", stage], ["serve", "-c", stage], ["serve", ".", "-c", stage]:
            assert geonb(monkeypatch, *command, *words) == f"Error: {from_python.value}"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["section.yaml", "top.yaml"]


@pytest.mark.parametrize("words", [["--address", "0.0.0.0"], ["-p", "cutoff", "-1"]])
def test_serve_refuses_bad_options_before_it_imports_panel(words):
    code = "import sys, geonb.cli; sys.modules['panel'] = None; geonb.cli.main()"
    done = subprocess.run([sys.executable, "-c", code, "serve", *words], capture_output=True, text=True)
    assert done.stderr.startswith("Error: ")


def test_help_is_shown_in_a_code_page_that_lacks_its_symbols(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1251")
    command = [sys.executable, "-m", "geonb", "run", "basement", "--help"]
    assert b"reduction_density" in subprocess.run(command, capture_output=True, check=True).stdout


def test_serve_refuses_a_port_in_use(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in geonb(monkeypatch, "serve", "--port", taken.getsockname()[1])


def test_info_says_what_a_file_holds(monkeypatch, capsys, public_data):
    assert geonb(monkeypatch, "info", public_data / "penobscot" / "L-30.las") == 0
    assert "PENOBSCOT L-30" in capsys.readouterr().out


def test_lab_copies_the_chapters_but_never_over_edits(monkeypatch, tmp_path):
    opened = []
    monkeypatch.setattr(lab, "open_lab", lambda folder, *_, **__: opened.append(folder))
    copy = tmp_path / "study" / "impedance.ipynb"
    assert geonb(monkeypatch, "lab", copy.parent) == 0
    assert "parameters" in copy.read_text(encoding="utf-8")
    copy.write_text("my edits")
    assert geonb(monkeypatch, "lab", copy.parent) == 0
    assert copy.read_text() == "my edits"
    assert opened == [copy.parent] * 2
