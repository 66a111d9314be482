"""``python -m geonb.runner.worker CHAPTER OUT`` runs one chapter for another process, such as the server.

Its parameters come as YAML on standard input, and its events leave as lines of JSON on standard output. These are
the pipes that a child inherits on every system.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path

from geonb._core.errors import InputError
from geonb._core.plain_yaml import parse
from geonb.runner.events import Event, Failed, to_json
from geonb.runner.plan import Plan
from geonb.runner.run import run_plan
from geonb.runner.study import Study
from geonb.stages import get


def main(name: str, out: str) -> None:
    # Whatever else is printed, here or by the kernel, goes to standard error.
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def send(event: Event) -> None:
        with suppress(OSError):  # The run goes on if nobody listens any more.
            print(to_json(event), file=channel, flush=True)

    try:
        settings = {get(name): parse(sys.stdin.buffer.read().decode(), "The parameters") or {}}
        run_plan(Plan(Study(sections=settings), settings), Path(out), send)
    except InputError as error:
        send(Failed(name, str(error)))
        sys.exit(1)


if __name__ == "__main__":
    # Ctrl-C in the server's terminal reaches its children too.
    with suppress(KeyboardInterrupt):
        main(*sys.argv[1:])
