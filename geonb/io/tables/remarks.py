"""The lines of a text table, with those that are remarks rather than data marked as such."""

import re
from dataclasses import dataclass

from geonb.io.parsing.names import Names
from geonb.io.parsing.units import parse_unit
from geonb.io.parsing.values import is_number

COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|!|/(?!\w)|@|\*(?![*\t,;]))+ ?")
TRAILING_COMMENT = re.compile(r"^([-+\d.,;eE\s]+\s)(?:#(?!N/A|[A-Z/0]+[!?])|//).*")
NUMBER_LIKE = re.compile(
    r"(?:^|[\s,;|\"])[-+−]?[.,]?\d[\d.,]*(?:[eEdD][-+]?\d+)?(?:%|m|ft|ms|°)?(?=$|[\s,;|\"])"
)
# Charisma labels the line numbers on every row, and Geosoft starts each survey line with its number.
CHARISMA = re.compile(r"\s*INLINE\s*:?\s*(\S+)\s+XLINE\s*:?\s*(\S+)", re.IGNORECASE)
SURVEY_LINE = re.compile(r"(?:Line|Tie) +[A-Z]?[\d.:]+\s*", re.IGNORECASE)
MOST_TITLES = 300


@dataclass(slots=True)
class Row:
    number: int
    cells: list[str]
    line: str = ""  # kept where white space separates the cells, as a heading may need splitting again
    commented: bool = False

    @property
    def is_spaced(self) -> bool:
        """Whether spaces separate the cells, so that a blank cell leaves no trace."""
        return bool(self.line) and "\t" not in self.line


def marked_rows(lines: list[str]) -> list[Row]:
    """Every line that is not blank, without its comment mark, and not yet split into cells."""
    rows = []
    is_geosoft = lines[0].startswith("/") or bool(SURVEY_LINE.fullmatch(lines[0]))
    for number, line in enumerate(lines, 1):
        mark = COMMENT.match(line)
        text = " " * mark.end() + line[mark.end() :] if mark else line
        if "#" in text or "//" in text:
            text = TRAILING_COMMENT.sub(r"\1", text)
        if text.strip() and not (is_geosoft and SURVEY_LINE.fullmatch(text)):
            rows.append(Row(number, [], text, bool(mark)))
    if rows and CHARISMA.match(rows[len(rows) // 2].line):
        for row in rows:
            row.line = CHARISMA.sub(r"\1 \2", row.line)
    # Some reports comment out every line, data and all.
    if not any(NUMBER_LIKE.search(row.line) for row in rows if not row.commented):
        for row in rows:
            row.commented = False
    for row in rows[: _count_titles(rows[:MOST_TITLES])]:
        row.commented = True
    return rows


def known_names(line: str, names: Names) -> set[str]:
    """The standard names in a line that is mostly such headings, and has no number."""
    bare = re.sub(r"[(\[][^)\]]*[)\]]", " ", line)
    words = re.findall(r"[^\s,;|\t\"_]+|[,;|\t]", bare)
    known, cells, at = set(), 0, 0
    while at < len(words):
        # The longest run of words that is a name, as in Two Way Time.
        runs = (words[at : at + length] for length in (4, 3, 2, 1))
        run = next((run for run in runs if not set(run) & set(",;|\t") and names.match(" ".join(run))), None)
        if run is None and is_number(words[at]):
            return set()
        if run and (match := names.match(" ".join(run))):
            known.add(match[0])
        elif words[at].upper() in ("TIME", "Z"):
            known.add(words[at].upper())
        cells += bool(run) or not (words[at] in ",;|\t" or parse_unit(words[at]))
        at += len(run) if run else 1
    return known if len(known) >= cells / 2 else set()


def _count_titles(rows: list[Row]) -> int:
    """Titles can hold more numbers than a short table does, so they are set apart wherever that is sure."""
    names, only_numbers = Names("columns", "curves"), 0
    for at, row in enumerate(rows):
        if row.line.strip().upper() == "END HEADER":  # Petrel
            return at + 1
        if row.commented:
            continue
        only_numbers += not re.search(r"[^\W\d]", row.line) and bool(NUMBER_LIKE.search(row.line))
        if only_numbers > 1:
            break
        if len(known_names(row.line[:2000], names)) > 1:
            below = [later.line for later in rows[at + 1 : at + 5]]
            if any(map(NUMBER_LIKE.search, below)) and not any("END HEADER" in later.line for later in rows):
                return at
    return 0
