"""The text header: what geonb writes there, and what can be learnt from anyone's."""

import re
from dataclasses import dataclass, field

TEXT_BYTES = 3200
LINE_LENGTH = 80
SIGNATURE = "Written by geonb"

LABELS = {
    "iline": r"\b(?:IN-?|I|SUB)_? ?LINES?",
    "xline": r"\b(?:CROSS-?|X-?)_? ?LINES?",
    "easting": r"\b(?:(?:CDP|CMP|BIN|UTM)[ _-]?X|X[ _-]COORD\w*|EASTING)",
    "northing": r"\b(?:(?:CDP|CMP|BIN|UTM)[ _-]?Y|Y[ _-]COORD\w*|NORTHING)",
}
SAMPLING = r"(?:SAMPL\w+ (?:INTERVAL|RATE|INT\b)|LAST SAMPLE|Z[ -]UNITS?\b)[\s:=(\d.]*"
SAYS_DEPTH = (
    rf"DOMAIN\W+DEPTH|DEPTH[ -]DOMAIN|(?m:^.{{0,4}}DEPTH MIN:)|{SAMPLING}(?:M|FT|FEET|MET[ER]+S?)\b(?!\W?SEC)"
)
SAYS_TIME = rf"DOMAIN\W+(?:TIME|TWT)|TIME[ -]DOMAIN|TIME MIN:|TO TIME|{SAMPLING}(?:[MU]?S|[MU]?SECS?)\b"
HINTS_DEPTH = r"PSDM|DEPTH[ -](?:MIGRAT|CONVER|VOLUME|CUBE|SECTION|IMAG)\w*|\bIN DEPTH\b|\bDZ ?[=:]"
# What stands before the unit of depths, and of map coordinates.
DEPTH_UNIT = rf"(?:{SAMPLING}|(?:DEPTH|VERTICAL) UNITS?\W+)"
MAP_UNIT = (
    r"(?:(?:COORD\w*|X\W?Y|HORIZONTAL|MAP|LENGTH) UNITS?|MEASUREMENT SYSTEM|COORDINATES (?:ARE )?IN)\W+"
)


@dataclass(frozen=True)
class Export:
    """What geonb's own export says of its array, which trace headers cannot: the axes, holes included."""

    axes: dict[str, range | None] = field(default_factory=dict)  # None where unevenly numbered
    coords: tuple[str, ...] = ()
    name: str | None = None
    units: str | None = None


def decode_text(raw: bytes) -> str:
    """EBCDIC or ASCII, whichever gives more letters, as lines."""
    readings = (raw.decode("cp037"), raw.decode("latin-1"))
    text = max(readings, key=lambda text: len(re.findall(r"[A-Za-z0-9 ]", text)))
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
    return "\n".join(text[at : at + LINE_LENGTH].rstrip() for at in range(0, len(text), LINE_LENGTH)).rstrip()


def encode_text(lines: list[str]) -> bytes:
    """Forty card images in EBCDIC, by the table that segyio reads them with."""
    cards = [*lines[:38], *[""] * (38 - len(lines)), "SEG Y REV1", "END TEXTUAL HEADER"]
    plain = (re.sub(r"[^ -~]", "?", f"C{number:2} {card}") for number, card in enumerate(cards, 1))
    text = "".join(card[:LINE_LENGTH].ljust(LINE_LENGTH) for card in plain)
    return text.replace("|", "¦").encode("cp500")


def stated_field(text: str, name: str) -> tuple[int, int] | None:
    """The first byte and size that a line such as ``INLINE BYTES 9-12`` or ``BYTES 9-12: INLINE`` gives."""
    place = r"(?:BYTES?|LOC\w*|POS\w*)[ :=#]*(\d{1,3})(?: ?- ?(\d{1,3}))?\b"
    after, before = rf"{LABELS[name]}[^\d\n]{{0,25}}?(?:\*\d+ )?{place}", rf"{place}\W{{1,6}}{LABELS[name]}"
    for line in text.upper().splitlines():
        byte_first = re.match(r"(?:C ?\d*)?\W*BYTE", line)
        if found := re.search(before if byte_first else after, line):
            byte, size = int(found[1]), 2 if found[2] and int(found[2]) == int(found[1]) + 1 else 4
            if 1 <= byte <= 241 - size:
                return byte, size
    return None


def stated_unit(text: str, before: str) -> str | None:
    found = re.search(
        rf"{before}(?:US[ -]?(?:SURVEY )?)?(M|MET[ER]+S?|FT|FEET|FOOT)\b(?!\W?SEC)", text.upper()
    )
    return None if not found else "m" if found[1].startswith("M") else "ft"


def export_lines(export: Export, traces: int) -> list[str]:
    lines = [f"Traces: {traces}"]
    lines += [f"{key}: {value}" for key, value in (("Name", export.name), ("Units", export.units)) if value]
    for dim, axis in export.axes.items():
        lines.append(f"Axis: {dim}" + (f" from {axis[0]} to {axis[-1]} by {axis.step}" if axis else ""))
    return [*lines, f"Coordinates: {' '.join(export.coords)}"]


def parse_export(text: str, traces: int) -> Export | None:
    """Nothing for another program's file, or for one that another program has cut down since."""

    def value(key: str) -> str | None:
        found = re.search(rf"^C[ \d]\d {key}: (.*)$", text, re.MULTILINE)
        return found[1] if found else None

    if SIGNATURE not in text[:LINE_LENGTH] or value("Traces") != str(traces):
        return None
    pattern = r"^C[ \d]\d Axis: (\w+)(?: from (-?\d{1,10}) to (-?\d{1,10}) by ([1-9]\d{0,9}))?$"
    axes = {
        dim: range(int(first), int(last) + 1, int(step)) if step else None
        for dim, first, last, step in re.findall(pattern, text, re.MULTILINE)
    }
    return Export(axes, tuple((value("Coordinates") or "").split()), value("Name"), value("Units"))
