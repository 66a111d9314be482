"""The way into a headless run. It imports little until the input is checked and the kernels are forked."""

from contextlib import ExitStack
from pathlib import Path

from geonb._core.files.locks import claiming
from geonb.chunked.cluster import on_cluster
from geonb.runner.events import Listener
from geonb.runner.plan import Plan
from geonb.runner.resources import stop_spinning
from geonb.runner.warm_kernels import warm_kernels


def run_plan(
    plan: Plan,
    out: Path,
    listener: Listener,
    *,
    jobs: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Run each chapter to ``out/CHAPTER``, on a Dask cluster of new `workers` or a `scheduler` if given."""
    plan.inputs(out)  # A missing file is refused before the seconds that the imports take.
    if len(plan.settings) > 1:
        stop_spinning()
    with ExitStack() as stack:
        # All at once, so that a second run into any of these folders is refused before either does its work.
        for stage in plan.settings:
            stack.enter_context(claiming(out / stage.name, all_threads=True))
        kernels = stack.enter_context(warm_kernels(list(plan.settings)))
        stack.enter_context(on_cluster(workers, scheduler))
        from geonb.runner.schedule import Run

        Run(plan, out, listener, jobs, kernels).finish()
