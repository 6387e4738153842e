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


def announce(kind: str, version: "Version", summary: str) -> None:
    start = f"Stored the {kind} {version}" if version.created else f"The {kind} {version} is unchanged"
    print(f"{start}: {summary}.")


def catalog_summary(modes: int, plans: dict[str, dict[str, int]]) -> str:
    sizes = [f"the plan '{plan}' of {sum(trains.values()):,} trains" for plan, trains in plans.items()]
    return ", ".join([f"{modes:,} mode{'s' * (modes != 1)}", *sizes])
