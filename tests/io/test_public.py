import hashlib

import pooch
import pytest

from geonb import InputError
from geonb.io import fetch
from geonb.io.public import registry


@pytest.fixture(autouse=True)
def served(monkeypatch, tmp_path):
    """What a download returns, in place of the network."""
    bodies = []

    def download(self, url, output_file, store, **_):
        if not bodies:
            raise OSError("no network")
        with open(output_file, "wb") as file:  # noqa: PTH123
            file.write(bodies.pop())

    monkeypatch.setattr(pooch.HTTPDownloader, "__call__", download)
    monkeypatch.setenv("GEONB_CACHE_DIR", str(tmp_path / "cache"))
    return bodies


@pytest.fixture
def tiny_set(monkeypatch, tmp_path):
    source = {"url": "https://example.invalid/a.txt", "sha256": hashlib.sha256(b"right").hexdigest()}
    entry = {"content": "Tiny", "credit": "The owner", "terms": "CC BY", "files": {"a.txt": source}}
    monkeypatch.setattr("geonb.io.public.registry", lambda: {"tiny": entry})
    monkeypatch.setenv("GEONB_DATA_DIR", str(tmp_path))


@pytest.mark.parametrize("name", registry())
def test_registered_hashes_are_those_of_the_files(public_data, name):
    assert fetch(name) == public_data / name
    assert registry()[name]["credit"]
    assert registry()[name]["terms"]


def test_download_is_checked_kept_and_credited(tiny_set, served):
    served.append(b"wrong")
    with pytest.raises(InputError, match="SHA256"):
        fetch("tiny")
    served.append(b"right")
    assert "The owner" in (fetch("tiny") / "CREDIT.txt").read_text()
    assert fetch("tiny/a.txt").read_bytes() == b"right"


def test_altered_local_copy_is_refused_and_left_alone(tiny_set, tmp_path):
    (tmp_path / "tiny").mkdir()
    (tmp_path / "tiny" / "a.txt").write_text("edited")
    with pytest.raises(InputError, match="differs"):
        fetch("tiny")
    assert (tmp_path / "tiny" / "a.txt").read_text() == "edited"


@pytest.mark.parametrize(
    ("name", "cause"), [("basins", "only links"), ("volve", "GEONB_DATA_DIR"), ("f4", "penobscot")]
)
def test_what_cannot_be_fetched_says_what_to_do(monkeypatch, name, cause):
    monkeypatch.delenv("GEONB_DATA_DIR", raising=False)
    with pytest.raises(InputError, match=cause):
        fetch(name)
