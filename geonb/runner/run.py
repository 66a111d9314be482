"""The way into a headless run. It imports little until the input is checked and the kernels are forked."""

from pathlib import Path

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
    with warm_kernels(list(plan.settings)) as kernels:
        from geonb.runner.schedule import Run

        with on_cluster(workers, scheduler):
            Run(plan, out, listener, jobs, kernels).finish()
