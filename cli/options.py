"""Options and help that many commands share."""

from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
WithArchived = Annotated[bool, typer.Option("--archived", help="Include what is archived.")]
Threads = Annotated[int | None, typer.Option(min=1, help="Default: one a core. Results do not depend on it.")]


def group(summary: str) -> typer.Typer:
    return typer.Typer(help=summary, no_args_is_help=True, rich_markup_mode=None)


def example(*commands: str) -> str:
    """A command's epilog. The \\b keeps the lines from being re-wrapped."""
    return "\b\nExample:\n" + "\n".join(f"  trainplan {command}" for command in commands)
