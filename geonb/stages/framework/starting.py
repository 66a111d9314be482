"""The ways into a stage: whole in one call, or started to be run step by step."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geonb._core.errors import InputError
from geonb._core.files.locks import claiming
from geonb.stages.framework.declaration import OUTPUT
from geonb.stages.framework.parameters import shown
from geonb.stages.framework.registry import get
from geonb.stages.framework.running import Outcome, Run


def start(name: str, /, **parameters: Any) -> Run:
    """Check a stage's parameters, ready to run it step by step. No work is done yet.

    Parameters
    ----------
    name
        The stage, such as "impedance".
    **parameters
        As for `run`, but nothing is written to `output` until the outcome is exported.

    Returns
    -------
    The run, whose `Run.step` computes a step and whose `Run.outcome` computes them all.

    Examples
    --------
    >>> start("impedance", cutof=8)  # doctest: +ELLIPSIS +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    InputError: There is no parameter 'cutof' in impedance. Did you mean 'cutoff'? ...
    """
    stage, output = get(name), parameters.pop(OUTPUT, None)
    if not isinstance(output, str | Path | None):
        raise InputError(f"{OUTPUT} must be a folder, but is {shown(output)}.")
    return Run(stage, stage.check(parameters), output)


def start_from(name: str, variables: Mapping[str, Any]) -> Run:
    """Start a stage on the variables that a chapter's parameters cell has set.

    Parameters
    ----------
    name
        The stage.
    variables
        The notebook's ``globals()``. Those named as the stage's parameters are taken, and `output`.

    Returns
    -------
    The run, as `start` gives it.
    """
    return start(name, **{key: variables[key] for key in [*get(name).defaults, OUTPUT] if key in variables})


def run(name: str, /, **parameters: Any) -> Outcome:
    """Run a stage from its files to a scored result, as its chapter and its dashboard do.

    Parameters
    ----------
    name
        The stage, such as "impedance".
    **parameters
        The chapter's parameters, which ``geonb run NAME --help`` lists with their units. With no files, the
        stage runs on the demo field. With `output`, a folder, the outcome is also exported there; a survey too
        large for memory is then computed once, and its result is read from that folder's work files.

    Returns
    -------
    The outcome: its `result`, `scores` and `warnings`, and `export` to write its files.

    Examples
    --------
    >>> outcome = run("velocity", cdp_range=[200, 220], time_range=[0, 1.5])
    >>> outcome.result["velocity"].dims
    ('cdp', 'twt')
    >>> [score["score"] > score["baseline"] for score in outcome.scores.values()]
    [True]
    """
    started = start(name, **parameters)
    if started.output is None:
        return started.outcome()
    with claiming(started.output):
        outcome = started.outcome()
        outcome.export(started.output)
    return outcome
