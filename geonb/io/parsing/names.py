"""Which standard name a curve's mnemonic or a column's heading stands for."""

import os
import re
import tomllib
import unicodedata
from functools import cache
from importlib import resources
from typing import Any

from geonb._core.errors import InputError
from geonb.io.files import existing

Rank = tuple[int, int]  # lower is better


def plain_name(label: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", label)).upper()


class Names:
    """The table of mnemonics: the user's own first, then ours."""

    def __init__(self, *sections: str) -> None:
        tables = [*_users_table(), _our_table()]
        self.suffixes = {plain_name(suffix) for table in tables for suffix in table.get("suffixes", [])}
        self.aliases: dict[str, tuple[str, int]] = {}
        for table in tables:
            for section in sections:
                for name, labels in table.get(section, {}).items():
                    for label in labels:
                        self.aliases.setdefault(plain_name(label), (name, len(self.aliases)))
        self.standard = {name for name, _ in self.aliases.values()}
        # A long word is still plain with a letter dropped, as in "Aziuth".
        words = {plain_name(name): name for name in self.standard if len(name) > 6}
        self.slips = {word[:at] + word[at + 1 :]: words[word] for word in words for at in range(1, len(word))}

    def match(self, label: str) -> tuple[str, Rank] | None:
        """The standard name and how good the match is. GR_EDTC and GR:2 are GR, after any exact match."""
        if exact := self.aliases.get(plain_name(label)):
            return exact[0], (0, exact[1])
        parts = re.fullmatch(r"(.+)[_:.\s-](\w+)", label.strip())
        is_variant = parts and (parts[2].isdigit() or plain_name(parts[2]) in self.suffixes)
        if parts and is_variant and (stem := self.aliases.get(plain_name(parts[1]))):
            return stem[0], (1, stem[1])
        slip = self.slips.get(plain_name(label))
        return (slip, (2, 0)) if slip else None


@cache
def _our_table() -> dict[str, Any]:
    return tomllib.loads((resources.files("geonb.data") / "mnemonics.toml").read_text(encoding="utf-8"))


def _users_table() -> list[dict[str, Any]]:
    path = os.environ.get("GEONB_MNEMONICS")
    if not path:
        return []
    try:
        table = tomllib.loads(existing(path).read_text(encoding="utf-8-sig"))
    except (ValueError, OSError) as error:
        raise InputError(f"GEONB_MNEMONICS must name a TOML file, but {path} fails: {error}") from None
    for section, entries in table.items():
        ours: Any = _our_table().get(section)
        lists = list(entries.values()) if isinstance(entries, dict) else [entries]
        if (
            type(entries) is not type(ours)
            or (isinstance(ours, dict) and set(entries) - set(ours))
            or not all(
                isinstance(labels, list) and all(isinstance(x, str) for x in labels) for labels in lists
            )
        ):
            raise InputError(
                f"{path}: {section!r} is not in the form that GEONB_MNEMONICS needs. Under [curves] or "
                '[columns], give a standard name a list of mnemonics, such as vp = ["MYDT"].'
            )
    return [table]
