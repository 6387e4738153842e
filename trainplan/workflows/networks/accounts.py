"""How an import read its files, as plain records."""

from collections.abc import Iterable
from dataclasses import asdict, replace

from trainplan.formats.networks.steering import TableUse
from trainplan.store.versions import Version
from trainplan.support.errors import InputError
from trainplan.support.table import Record

_UNNAMED = "(dry run)"


def name_to_store(name: str | None, *, dry_run: bool) -> str:
    if name is None and not dry_run:
        raise InputError("Give a name to store it under (--name). Only a dry run needs none.")
    return _UNNAMED if name is None else name


def table_records(uses: Iterable[TableUse]) -> list[Record]:
    return [use._asdict() | {"columns": list(map(asdict, use.columns))} for use in uses]


def undone(version: Version) -> Version:
    """What a dry run would have stored."""
    return replace(version, created=False)
