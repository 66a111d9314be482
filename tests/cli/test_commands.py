import socket
import subprocess
import sys

import pytest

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
        (["run", "-o", "elastic", "velocity"], ["gathers <file or mapping> [default: null] prestack SEG-Y"]),
        (["run", "impedance"], ["cutoff <number> [default: 6.0] Hz", "For every well that does not give"]),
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
        (["serve", "-p", "windw", "[1, 2]"], "Did you mean 'window'"),
        (["serve", "--port", "0", "-p", "wells", "a.las"], "never mixed"),
        (["info", "absent.sgy"], "does not exist"),
    ],
)
def test_bad_input_is_a_message(monkeypatch, words, message):
    assert message in geonb(monkeypatch, *words)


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
