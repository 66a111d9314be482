"""Lists and sizes, as messages and pages put them."""

from collections.abc import Iterable

SIZES = (1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")


def some(names: Iterable[object], most: int = 6, longest: int = 60) -> str:
    """The first few of `names`, each cut to its `longest`, and how many more there are."""
    texts = [str(name)[:longest] for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def size_in_words(count: int) -> str:
    """A number of bytes, such as ``2.4 GB``."""
    factor, unit = next((size for size in SIZES if count >= 0.9995 * size[0]), (1, "bytes"))
    return f"{count / factor:.{int(factor > 1 and count < 9.95 * factor)}f} {unit}"
