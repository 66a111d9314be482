"""A stage as a folder's files allow it, and the files that it may draw on."""

import re
from dataclasses import dataclass, field
from typing import Any

from geonb.stages.inventory.choices import Choice
from geonb.stages.inventory.pairing import Files, PairedWell, line_numbers, named_in


@dataclass
class Proposal:
    """A stage's `parameters`, with paths as the files are named. It is allowed if it `lacks` nothing.

    `uses` says in words what it was given, and `notes` what was left out or assumed.
    """

    parameters: dict[str, Any] = field(default_factory=dict)
    lacks: list[str] = field(default_factory=list)
    uses: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)

    @property
    def allowed(self) -> bool:
        return not self.lacks

    def set(self, **values: Any) -> None:
        self.parameters |= {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class Data:
    """The files that are not left out, and the wells."""

    files: Files
    wells: list[PairedWell]

    def of(self, *kinds: str) -> list[str]:
        return [name for kind in kinds for name, holding in self.files.items() if holding.kind == kind]

    def wells_on(self, file: str) -> tuple[list[PairedWell], dict[str, str]]:
        """The wells that can be tied to some seismic, and why each of the others cannot."""
        seismic, reasons = self.files[file], {}
        own = self.wells[0] if len(self.wells) == 1 else named_in(file, self.wells)
        for well in self.wells:
            if "vp" not in well.holding.columns:
                reasons[well.name] = "it has no sonic log"
            elif not line_numbers(seismic):
                reasons[well.name] = "" if well is own else "the lone trace does not bear its name"
            else:
                reasons[well.name] = well.why_not_on(seismic, self.files)
        return [w for w in self.wells if not reasons[w.name]], {n: why for n, why in reasons.items() if why}

    def likeliest(self, names: list[str]) -> str | None:
        """The seismic with wells on it, a line or a cube before a lone trace, and a near stack before a far one."""

        def rank(name: str) -> tuple[Any, ...]:
            count, holding = len(self.wells_on(name)[0]), self.files[name]
            is_near = bool(re.search(r"(?i)near|(^|/)ns(?![a-z])", name))
            is_full = holding.kind != "angle stack"
            return count > 0, bool(line_numbers(holding)), is_full, count, -(holding.angle or 0), is_near

        return max(names, key=rank, default=None)
