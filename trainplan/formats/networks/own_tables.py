"""A network and its catalog from trainplan's own tables."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import TypeVar

from trainplan.formats.networks.columns import ALIAS_SEPARATORS, COLUMNS, TITLES, split_list
from trainplan.formats.networks.mode_rows import read_flag, read_mode
from trainplan.formats.networks.origins import Origins
from trainplan.formats.networks.plan_rows import PlanRow, catalog_with_plans, read_plan_row
from trainplan.formats.networks.steering import Steering, TableUse
from trainplan.formats.reader.bundle import Bundle, Member, open_bundle
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.formats.reader.sources import as_source
from trainplan.formats.reader.table import Row
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import (
    Depot,
    Fleet,
    Fold,
    Network,
    Section,
    Station,
    Stop,
    Transfer,
    Turnback,
)
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

Made = TypeVar("Made")


@dataclass(frozen=True)
class _Reader:
    """Collects the mistakes of all its tables."""

    bundle: Bundle
    origins: Origins
    steering: Steering
    mistakes: Mistakes = field(default_factory=Mistakes)
    uses: list[TableUse] = field(default_factory=list)

    def required(self, table: str, make: Callable[[Row], Made]) -> tuple[Made, ...]:
        return self.entries(table, self.bundle.require(*TITLES[table]), make)

    def optional(self, table: str, make: Callable[[Row], Made]) -> tuple[Made, ...]:
        if self.bundle.has(*TITLES[table]) or table in self.steering.tables:
            return self.required(table, make)
        known = {title for titles in TITLES.values() for title in titles}
        others = {
            one.title.casefold(): one for one in self.bundle.members if one.title.casefold() not in known
        }
        for title in get_close_matches(table, others, n=1, cutoff=0.8):
            log.warning("%s is not read. Did you mean to call it '%s'?", others[title].name, table)
        return ()

    def entries(self, table: str, member: Member, make: Callable[[Row], Made]) -> tuple[Made, ...]:
        with self.mistakes.collecting():
            rows, use = self.steering.read(table, member)
            rows.warn_of_unread()
            rows.warn_of_lookalikes(COLUMNS[table][0].name)
            self.uses.append(use)
            self.origins.files[table] = member.name
            self.origins.places[table] = [row.place for row in rows]
            return tuple(self.mistakes.each(rows, make))
        return ()

    def catalog(self, network: Network, modes: tuple[Mode, ...], plans: tuple[PlanRow, ...]) -> Catalog:
        self.mistakes.raise_any()
        catalog = catalog_with_plans(modes, plans, self.origins)
        catalog.check(network)
        return catalog


def read_tables(
    bundle: Bundle, steering: Steering | None = None
) -> tuple[Network, Catalog | None, list[TableUse]]:
    reader = _Reader(bundle, Origins(bundle.name), steering or Steering())
    with reader.mistakes, reader.origins.blaming():
        stations = reader.required("stations", _station)
        stops = reader.optional("stops", _stop)
        others = (
            reader.required("sections", _section),
            reader.required("fleets", _fleet),
            reader.optional("transfers", _transfer),
            reader.optional("folds", _fold),
            reader.optional("turnbacks", _turnback),
            reader.optional("depots", _depot),
        )
        plans = reader.optional("plans", read_plan_row)
        reader.mistakes.raise_any()
        ids = dict.fromkeys(one.station_id for one in stations)
        network = Network(stations, stops or tuple(Stop(one, one) for one in ids), *others)
        modes = reader.optional("modes", partial(read_mode, network))
        return network, reader.catalog(network, modes, plans) if modes or plans else None, reader.uses


def read_catalog(
    path: str | Path, network: Network, plans: str | Path | None = None, steering: Steering | None = None
) -> tuple[Catalog, list[TableUse]]:
    """From one table of modes, or from a folder, zip or workbook with `modes` and perhaps `plans`."""
    bundle = open_bundle(path)
    reader = _Reader(bundle, Origins(bundle.name), steering or Steering())
    among_others = Path(path).is_dir() or bundle.has(*TITLES["modes"])
    member = bundle.require(*TITLES["modes"]) if among_others else Member(as_source(path))
    with reader.mistakes, reader.origins.blaming():
        modes = reader.entries("modes", member, partial(read_mode, network))
        if plans is not None:
            rows = reader.entries("plans", Member(as_source(plans)), read_plan_row)
        else:
            rows = reader.optional("plans", read_plan_row) if among_others else ()
        catalog = reader.catalog(network, modes, rows)
    if unused := reader.steering.tables - {use.table for use in reader.uses}:
        raise InputError(
            f"--column or --where names the table {min(unused)}, which this import does not read."
        )
    return catalog, reader.uses


def _station(row: Row) -> Station:
    return Station(
        row.text("station_id"),
        row.text("name"),
        row.optional_text("name_en"),
        row.optional_number("lat"),
        row.optional_number("lon"),
        split_list(row.optional_text("aliases") or "", ALIAS_SEPARATORS),
    )


def _stop(row: Row) -> Stop:
    return Stop(
        row.text("stop_id"),
        row.text("station_id"),
        row.optional_number("platform_m2"),
        row.optional_number("access_s") or 0.0,
        row.optional_number("walkway_m"),
        read_flag(row, "passing"),
    )


def _section(row: Row) -> Section:
    return Section(
        row.text("from_stop"),
        row.text("to_stop"),
        row.number("km"),
        row.number("run_s"),
        row.optional_number("min_headway_min"),
        row.optional_number("max_headway_min"),
    )


def _fleet(row: Row) -> Fleet:
    return Fleet(
        row.text("fleet_id"),
        row.integer("trains"),
        row.number("capacity"),
        row.number("cost_per_km"),
        row.number("cost_per_hour"),
        1 if (units := row.optional_integer("units")) is None else units,
        row.optional_number("crew_cost_per_hour") or 0.0,
        row.optional_number("cost_per_day") or 0.0,
    )


def _turnback(row: Row) -> Turnback:
    return Turnback(row.text("stop_id"), row.integer("tracks"), row.optional_number("turnback_s"))


def _depot(row: Row) -> Depot:
    return Depot(
        row.optional_text("depot_id") or row.text("stop_id"),
        row.text("stop_id"),
        row.optional_text("fleet_id"),
        row.optional_number("access_s") or 0.0,
    )


def _transfer(row: Row) -> Transfer:
    return Transfer(row.text("from_stop"), row.text("to_stop"), row.number("walk_s"))


def _fold(row: Row) -> Fold:
    return Fold(row.text("label"), row.text("station_id"))
