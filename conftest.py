"""How pytest runs what is not in tests/: the docstrings' examples and the chapters."""

import gc
import re
from importlib import import_module
from pathlib import Path

import pytest
from nbval.plugin import IPyNbCell

ROOT = Path(__file__).parent
NUMBER = re.compile(r"(?<![\w-])-?\d+(?:\.(\d+))?")


def pytest_ignore_collect(collection_path):
    """A module that has neither tests nor examples is not worth importing. Notebooks in tests/ are test data."""
    if collection_path.suffix == ".ipynb":
        return collection_path.is_relative_to(ROOT / "tests") or None
    if collection_path.suffix == ".py" and not collection_path.name.startswith("test_"):
        return b">>>" not in collection_path.read_bytes() or None
    return None


def pytest_collection_finish():
    """The collector would otherwise search every module and test again and again, in vain."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collect_file(file_path):
    """Import a module of geonb as a user does. Left to pytest, one that its package imports is executed twice."""
    if file_path.suffix == ".py" and file_path.is_relative_to(ROOT / "geonb"):
        import_module(".".join(file_path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))


@pytest.fixture(autouse=True)
def _examples_write_to_a_temporary_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


def rounded_as(stored, found):
    """`found`, with each number that is one last digit away from its counterpart in `stored` replaced by that."""
    counterparts = NUMBER.finditer(stored)

    def nearest(match):
        other = next(counterparts, match)
        close = abs(float(match[0]) - float(other[0])) < 1.5 * 10.0 ** -len(other[1] or "")
        return other[0] if close else match[0]

    return NUMBER.sub(nearest, found)


def pytest_runtest_setup(item):
    """nbval compares a chapter's rounded scores as text. Another processor may round one the other way."""
    if not isinstance(item, IPyNbCell):
        return
    exactly = item.compare_outputs

    def compare_outputs(test, ref, **options):
        printed = (
            [output for output in outputs if output.get("name") == "stdout"] for outputs in (test, ref)
        )
        for found, stored in zip(*printed, strict=False):
            found["text"] = rounded_as(stored["text"], found["text"])
        return exactly(test, ref, **options)

    item.compare_outputs = compare_outputs
