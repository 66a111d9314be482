"""nbval compares a chapter's rounded scores as text. Another processor may round one the other way."""

import re

from nbval.plugin import IPyNbCell

NUMBER = re.compile(r"(?<![\w-])-?\d+(?:\.(\d+))?")


def rounded_as(stored, found):
    """`found`, with each number that is one last digit away from its counterpart in `stored` replaced by that."""
    counterparts = NUMBER.finditer(stored)

    def nearest(match):
        other = next(counterparts, match)
        close = abs(float(match[0]) - float(other[0])) < 1.5 * 10.0 ** -len(other[1] or "")
        return other[0] if close else match[0]

    return NUMBER.sub(nearest, found)


def pytest_runtest_setup(item):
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
