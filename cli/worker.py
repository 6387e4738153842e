"""`trainplan worker`."""

from typing import Annotated

import typer

from .options import Processes, example

app = typer.Typer()


@app.command(epilog=example("worker", "worker --processes 4 --until-idle"))
def worker(
    processes: Processes = None,
    until_idle: Annotated[bool, typer.Option("--until-idle", help="Exit once the queue is empty.")] = False,
) -> None:
    """Run the jobs of queued sweeps."""
    from trainplan.workflows.sweeps.worker import run_worker

    run_worker(processes=processes, until_idle=until_idle)
