"""`trainplan serve`."""

from typing import Annotated

import typer

from .options import example

app = typer.Typer()


@app.command(epilog=example("serve", "serve --port 0 --no-browser"))
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8765,
    host: Annotated[str, typer.Option(help="Any other address lets other machines connect.")] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the workbench in a browser.")] = True,
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where a proxy offers it, such as https://plan.example.")
    ] = None,
) -> None:
    """Open the workbench in the browser. The first line printed is its link, with a secret token."""
    from trainplan.web.server import serve

    serve(host=host, port=port, browser=browser, public_url=public_url)
