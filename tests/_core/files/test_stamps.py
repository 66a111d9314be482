import hashlib
import json
import os
import shutil

import pytest

from geonb._core.files.publish import LEDGER, publishing
from geonb._core.files.stamps import Hasher, Stamp, content_hash, file_version


def sha256(content):
    return hashlib.sha256(content).hexdigest()


@pytest.fixture
def store(tmp_path):
    (tmp_path / "store" / "a").mkdir(parents=True)
    (tmp_path / "store" / "a" / "0").write_bytes(b"chunk")
    (tmp_path / "store" / "a.b").write_bytes(b"top")
    return tmp_path / "store"


def test_a_folders_hash_is_that_of_its_sha256sum_listing(store, monkeypatch):
    monkeypatch.setattr("geonb._core.files.stamps.BLOCK", 2)
    (store / "broken").symlink_to("nowhere")
    assert content_hash(store) == sha256(f"{sha256(b'top')}  ./a.b\n{sha256(b'chunk')}  ./a/0\n".encode())


@pytest.mark.parametrize("change", ["written", "renamed", "removed"])
def test_a_folders_version_follows_each_file_in_it(store, change):
    before, shallow, file = file_version(store), file_version(store, contents=False), store / "a" / "0"
    assert {before, file_version(store)} == {before}
    assert before.size == 8
    if change == "written":
        file.write_bytes(b"CHUNK")
        os.utime(file, (1e9, 1e9))
    elif change == "renamed":
        file.rename(file.with_name("1"))
    else:
        file.unlink()
    assert file_version(store) != before
    assert file_version(store, contents=False) == shallow


def test_a_copy_is_unchanged_and_an_edit_of_the_same_size_is_not(store, tmp_path):
    hasher, file = Hasher(), store / "a.b"
    stamp = hasher.start(file).result()
    assert stamp == Stamp(sha256(b"top"), 3, file.stat().st_mtime_ns)
    assert hasher.unchanged(shutil.copy(file, tmp_path / "copy"), stamp)
    file.write_bytes(b"pot")
    os.utime(file, (1e9, 1e9))
    assert not hasher.unchanged(file, stamp)
    assert not hasher.unchanged(tmp_path / "absent", stamp)
    hasher.close()


def test_a_ledger_knows_a_large_file_by_size_time_and_64_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("geonb._core.files.publish.HASHED", 128)
    content = bytes(range(256))
    (cube := tmp_path / "cube").write_bytes(content)
    pieces = b"".join(content[start : start + 2] for start in range(0, 256, 4))
    (tmp_path / LEDGER).write_text(json.dumps({"cube": f"256:{cube.stat().st_mtime_ns}:{sha256(pieces)}"}))
    with publishing(tmp_path, prune=True):
        pass
    assert not cube.exists()
