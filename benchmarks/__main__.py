"""Run the named benchmarks, or all, and print a Markdown table for each. Exits with 1 if a target is missed."""

import argparse
import importlib
import os
import re
import sys
from pathlib import Path


def main() -> int:
    modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    known = [path.stem for path in modules if re.search(r"^def run\(", path.read_text("utf-8"), re.MULTILINE)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(known)}")
    names = parser.parse_args().names or known
    if unknown := set(names) - set(known):
        parser.error(f"no benchmark is called {min(unknown)!r}; choose from {', '.join(known)}")
    os.environ["GEONB_PROGRESS"] = "0"
    missed = 0
    for name in names:
        print(f"\n## {name}\n\n| case | measure | value | target | note |\n|---|---|---|---|---|", flush=True)
        for row in importlib.import_module(f"benchmarks.{name}").run():
            value = f"{row.value:,.0f}" if abs(row.value) >= 100 else f"{row.value:.3g}"
            verdict = "" if row.met else " **missed**"
            print(
                f"| {row.case} | {row.measure} | {value} | {row.target}{verdict} | {row.note} |", flush=True
            )
            missed += not row.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
