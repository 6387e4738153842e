"""Saying what an import, or a new scenario, stored."""

from typing import TYPE_CHECKING

from .console import print_json

if TYPE_CHECKING:
    from trainplan import CatalogImport, NetworkImport, OdImport, Version


def print_stored(
    version: "Version", details: "CatalogImport | NetworkImport | OdImport | None" = None
) -> None:
    """As JSON."""
    keys = {"name": version.name, "version": version.version, "created": version.created}
    if details:
        keys |= {key: value for key, value in vars(details).items() if key not in keys}
    print_json(keys)


def announce(kind: str, version: "Version", summary: str, *, dry_run: bool = False) -> None:
    start = f"Stored the {kind} {version}" if version.created else f"The {kind} {version} is unchanged"
    print(f"{f'Read, but did not store, the {kind}' if dry_run else start}: {summary}.")


def catalog_summary(done: "CatalogImport | NetworkImport") -> str:
    sizes = [f"the plan '{plan}' of {sum(trains.values()):,} trains" for plan, trains in done.plans.items()]
    days = [
        f"the day '{plan}' of {len(hours)} hour{'s' * (len(hours) != 1)}"
        for plan, hours in done.hours.items()
    ]
    return ", ".join([f"{done.modes:,} mode{'s' * (done.modes != 1)}", *sizes, *days])
