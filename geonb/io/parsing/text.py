"""A text file's lines, whatever its encoding."""

import codecs
import re
import unicodedata

from geonb.io.files import Reading

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
SIGNS = "\xa0°±µ²³·«»№–—‘’“”…‰"
# Letters, but no capital straight after a small one.
CYRILLIC = "(?![\u0430-\u044f][\u0410-\u042f])"
CYRILLIC += f"[\u0401\u0404\u0406\u0407\u0410-\u044f\u0451\u0454\u0456\u0457{SIGNS}]"
IDEOGRAPHS = f"[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e\u03bc{SIGNS}]"
# Each code page with the characters that its users write; the first to give only those is taken.
CODE_PAGES = {
    # Accents stand among plain letters, whereas the other scripts are high bytes throughout.
    "cp1252": f"(?![^\0-\x7f{SIGNS}]{{4}})[\xa0-\xff€ŠšŽžŒœ{SIGNS}]",
    "cp1251": CYRILLIC,
    "euc_kr": f"[\uac00-\ud7a3{SIGNS}]",
    "gb2312": IDEOGRAPHS,
    "cp866": CYRILLIC,
    "cp932": IDEOGRAPHS,
    "gbk": IDEOGRAPHS,
}
NOT_ASCII = re.compile(r"[^\0-\x7f]")
# Fixed-width exports pad a few fields with zeros; binary files are full of them.
MOST_ZEROS = 0.05
# A trace as text is a long line, but of short words.
LONGEST_LINE, LONGEST_WORD = 500_000, 2000


def unicode_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark states, or UTF-16 if every other byte is zero."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:400:2], raw[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) <= len(letters) / 50:
            return encoding
    return None


def is_binary(raw: bytes) -> bool:
    """Judged by the start of a file, which in SEG-Y takes in the binary header."""
    head = raw[:4000] if len(raw) >= 3600 else raw.rstrip(b"\0")
    return not unicode_encoding(head) and head.count(0) > MOST_ZEROS * len(head)


def read_lines(reading: Reading, encoding: str | None = None) -> list[str]:
    with reading.path.open("rb") as file:
        head = file.read(4000)
        if is_binary(head) and not encoding:
            raise reading.error("it is a binary file, not text. `geonb info` tells what a file holds.")
        raw = head + file.read()
    encoding = encoding or unicode_encoding(raw)
    try:
        text = raw.decode(encoding) if encoding else _decode_unmarked(raw, reading)
    except (UnicodeError, LookupError, TypeError) as error:
        raise reading.error(f"it cannot be read as {encoding} ({error}). Pass the right encoding=.") from None
    if encoding:
        reading.note("encoding", encoding)
    if not text.isascii():  # so that names which look the same are the same
        text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\xa0", " ")
    # Old programs end a file with Ctrl-Z, or pad it with zeros.
    text = text.rstrip("\x1a\0").replace("\0", " ")
    lines = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if max(map(len, lines)) > LONGEST_WORD:
        for number, line in enumerate(lines, 1):
            if len(line) > LONGEST_LINE or max(map(len, re.split(r"[\s,;|]", line))) > LONGEST_WORD:
                raise reading.error(
                    f"line {number} is too long to be a row of values. Export the file again."
                )
    return lines


def _decode_unmarked(raw: bytes, reading: Reading) -> str:
    text = raw.decode("utf-8", errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    strays = 0 if text.isascii() else len(stray.findall(text))
    if not strays:
        return text
    if len(NOT_ASCII.findall(text)) >= 3 * strays:
        encoding = "UTF-8 mixed with cp1252"
        text = stray.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
    else:
        encoding = _code_page(raw)
        text = raw.decode(encoding, errors="replace")
    # Signs such as ° and µ are the same in the common code pages; only letters can come out wrong.
    letter = re.search(r"[^\W\0-\x7fµ²³º¼½¾]", text)
    if letter:
        around = text[max(letter.start() - 20, 0) : letter.end() + 20]
        word = next(word for word in re.findall(r"\w+", around) if letter[0] in word)
        reading.warn(
            "encoding",
            f"the text is not UTF-8 and was read as {encoding}. If {word!r} is misspelt, pass encoding=.",
        )
    else:
        reading.note("encoding", f"{encoding}, as the text is not UTF-8")
    return text


def _code_page(raw: bytes) -> str:
    sample = b"\n".join([line for line in raw.splitlines() if not line.isascii()][:200])
    for encoding, usual in CODE_PAGES.items():
        if not NOT_ASCII.search(re.sub(usual, "", sample.decode(encoding, errors="replace"))):
            return encoding
    return "cp1252"
