"""Public data sets, fetched once and checked against their hashes."""

import os
import tomllib
from importlib import resources
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pooch

from geonb._core.errors import InputError, require_choice


def registry() -> dict[str, Any]:
    """Each set's content, credit, terms and files."""
    return tomllib.loads((resources.files("geonb.data") / "registry.toml").read_text(encoding="utf-8"))


def fetch(name: str) -> Path:
    """Fetch a public data set, or one of its files, and check it against its hashes.

    Files come from the folder that ``GEONB_DATA_DIR`` names if it holds them. Otherwise they are downloaded
    once into the user's cache (``GEONB_CACHE_DIR``), with a ``CREDIT.txt`` that gives their owners and terms.

    Parameters
    ----------
    name
        A set, such as ``"penobscot"``, or a file, such as ``"penobscot/L-30.las"``.

    Returns
    -------
    The set's folder, or the file.
    """
    sets = registry()
    key, _, wanted = str(name).partition("/")
    require_choice(key, sets, "name")
    entry = sets[key]
    if wanted:
        require_choice(wanted, entry["files"], f"The file of {key}")
    files = {wanted: entry["files"][wanted]} if wanted else entry["files"]
    given = os.environ.get("GEONB_DATA_DIR")
    if given and all((Path(given).expanduser() / key / file).is_file() for file in files):
        folder = Path(given).expanduser() / key
        for file, source in files.items():
            if pooch.file_hash(str(folder / file)) != source["sha256"]:
                raise InputError(
                    f"{folder / file} differs from the published file. Restore it, or unset GEONB_DATA_DIR."
                )
    else:
        folder = (
            Path(os.environ.get("GEONB_CACHE_DIR") or pooch.os_cache("geonb")).expanduser() / "public" / key
        )
        _download(key, entry, list(files), folder)
    return folder / wanted


def _download(key: str, entry: dict[str, Any], files: list[str], folder: Path) -> None:
    urls = {file: quote(source["url"], safe=":/") for file, source in entry["files"].items()}
    if entry.get("link_only"):
        links = ", ".join(urls[file] for file in files)
        raise InputError(
            f"{key} states no licence, so geonb only links to it: {links} ({entry['credit']}). "
            f"Save it as {key}/{files[0]} in a folder, and name that folder in GEONB_DATA_DIR."
        )
    hashes = {file: f"sha256:{source['sha256']}" for file, source in entry["files"].items()}
    store = pooch.create(path=folder, base_url="", registry=hashes, urls=urls)
    for file in files:
        try:
            store.fetch(file)
        except (OSError, ValueError) as error:
            raise InputError(
                f"{key}/{file} could not be fetched from {urls[file]} ({error}). Try again, or put the set's "
                f"files under {key}/ in a folder and name that folder in GEONB_DATA_DIR."
            ) from None
    credit = f"{entry['content']}\n\nCredit: {entry['credit']}\nTerms: {entry['terms']}\n"
    (folder / "CREDIT.txt").write_text(credit, encoding="utf-8")
