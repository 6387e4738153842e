"""Options and help that many commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
WithArchived = Annotated[bool, typer.Option("--archived", help="Include what is archived.")]
Threads = Annotated[int | None, typer.Option(min=1, help="Default: one a core. Results do not depend on it.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there.")]
FolderOrZip = Annotated[Path, typer.Option("--output", "-o", help="A folder, or a name that ends in .zip.")]
RunId = Annotated[int, typer.Argument(metavar="ID", help="The run's number.")]
Processes = Annotated[int | None, typer.Option(min=1, help="Jobs at a time. Default: one a core.")]


def stored(kind: str) -> Any:
    """The argument that names a versioned thing."""
    return typer.Argument(metavar=kind, help="NAME, or NAME@N for an older version.")


def option(metavar: str, text: str, *names: str) -> Any:
    """One whose help shows no default."""
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def pairs(texts: list[str] | None, flag: str, form: str) -> list[tuple[str, str]]:
    """The two sides of each use of an option such as `--where COLUMN=VALUE`."""
    for text in texts or ():
        if not text.partition("=")[0].strip() or "=" not in text:
            raise typer.BadParameter(f"'{text}' should read {form}.", param_hint=flag)
    return [(name.strip(), value) for name, _, value in (text.partition("=") for text in texts or ())]


def wanted_values(where: list[str] | None, form: str) -> dict[Any, list[str]]:
    """Those of each column that `--where` names."""
    filters: dict[str, list[str]] = {}
    for heading, value in pairs(where, "--where", form):
        filters.setdefault(heading, []).append(value)
    return filters


def group(summary: str, **options: Any) -> typer.Typer:
    return typer.Typer(help=summary, no_args_is_help=True, rich_markup_mode=None, **options)


def example(*commands: str) -> str:
    """A command's epilog. The \\b keeps the lines from being re-wrapped."""
    return "\b\nExample:\n" + "\n".join(f"  trainplan {command}" for command in commands)
