"""For each kind of upload: how it is read for review, and how it is stored."""

from collections.abc import Callable
from typing import Any, NamedTuple

from starlette.responses import Response

from trainplan.model.demand.coverage import dates_of, hours_of, hours_text
from trainplan.web.templating import newest
from trainplan.web.visit import Fields, Visit
from trainplan.workflows.days.days import create_day
from trainplan.workflows.demand.importing import import_od
from trainplan.workflows.demand.preview import match_labels, preview_od
from trainplan.workflows.networks.details import network_listing
from trainplan.workflows.networks.folds import add_folds, with_folds
from trainplan.workflows.networks.networks import import_network
from trainplan.workflows.scenarios.scenarios import create_scenario
from trainplan.workflows.uploads import OD_ROLES, Upload

NETWORK_OPTIONS = (
    "hour",
    "date",
    "trains",
    "capacity",
    "cost_per_km",
    "cost_per_hour",
    "platform_m2",
    "dwell_s",
)
NO_COLUMN = "-"
NETWORKS_TRIED = 8


def _pairs(fields: Fields, keys: str, values: str) -> dict[str, str]:
    return dict(zip(fields.getlist(keys), fields.getlist(values), strict=False))


def _od_steering(fields: Fields) -> dict[str, Any]:
    chosen = {role: column for role in OD_ROLES if (column := fields.text(f"column.{role}"))}
    where = fields.text("where_column")
    return {
        "columns": {role: None if column == NO_COLUMN else column for role, column in chosen.items()},
        "where": {where: [value.strip() for value in fields.text("where_value").split(",")]} if where else {},
        "sum_repeats": "sum_repeats" in fields,
        "one_row_a_trip": "one_row_a_trip" in fields,
    } | {name: fields.text(name) or None for name in ("table", "origins", "lookup")}


def _read_od(upload: Upload, fields: Fields) -> dict[str, Any]:
    """Unless the user has chosen a network, it is checked against the one that knows most of its labels."""
    preview, networks = preview_od(upload.files, **_od_steering(fields)), newest(network_listing())
    recent = [row["name"] for row in sorted(networks, key=lambda row: row["created_at"], reverse=True)]
    tried = [fields.text("network")] if fields.text("network") else recent[:NETWORKS_TRIED]
    matchings = {name: match_labels(preview.sums, name) for name in tried}
    network = min(matchings, key=lambda name: len(matchings[name].unmatched), default=None)
    return {
        "tables": preview.tables,
        "dates": sorted(dates_of(preview.periods)),
        "hours": hours_text(hours_of(preview.periods)),
        "networks": [row["name"] for row in networks],
        "network": network,
        "matching": matchings.get(network),
        "folds": _pairs(fields, "label", "station"),
    }


def _store_od(upload: Upload, visit: Visit) -> Response:
    fields, network = visit.fields, visit.fields.text("network")
    unmatched = _pairs(fields, "label", "station")
    if folds := {label: station for label, station in unmatched.items() if station}:
        with_folds(network, folds)  # so that a mistake in them stores no counts either
    options: dict[str, Any] = _od_steering(fields) | {
        mark: mark in fields for mark in ("estimate", "replace")
    }
    stored = import_od(upload.files, name=fields.needed("name"), **options)
    if folds:
        visit.done("import.folded", count=len(folds), network=add_folds(network, folds))
    visit.done("page.stored" if stored.changed else "page.unchanged", name=stored.version)
    if not network:
        return visit.go("/import")
    outside = "drop" if len(folds) < len(unmatched) else None
    return visit.go("/scenario/new", network=network, source=stored.version.name, outside=outside)


def _network_steering(fields: Fields) -> dict[str, Any]:
    routes = [route.strip() for route in fields.text("routes").split(",") if route.strip()]
    columns = {
        column: heading for column, heading in _pairs(fields, "own_column", "heading").items() if column
    }
    return fields.values_of(*NETWORK_OPTIONS) | {"routes": routes, "columns": columns}


def _read_network(upload: Upload, fields: Fields) -> dict[str, Any]:
    return vars(import_network(upload.whole, dry_run=True, **_network_steering(fields)))


def _store_network(upload: Upload, visit: Visit) -> Response:
    stored = import_network(upload.whole, name=visit.fields.needed("name"), **_network_steering(visit.fields))
    visit.done("page.stored" if stored.changed else "page.unchanged", name=stored.version)
    if stored.od:
        return visit.go("/scenario/new", network=stored.version.name, source=stored.od.name)
    return visit.go("/import")


def _read_settings(upload: Upload, _: Fields) -> dict[str, Any]:
    return {"text": upload.settings_text()}


def _store_settings(upload: Upload, visit: Visit) -> Response:
    kind = visit.fields.text("kind")
    version = (create_day if kind == "day" else create_scenario)(
        upload.settings_file, name=visit.fields.text("name")
    )
    visit.stored(version)
    return visit.go(f"/{kind}", name=str(version))


class Importer(NamedTuple):
    read: Callable[[Upload, Fields], dict[str, Any]]
    store: Callable[[Upload, Visit], Response]


KINDS = {
    "od": Importer(_read_od, _store_od),
    "network": Importer(_read_network, _store_network),
    "scenario": Importer(_read_settings, _store_settings),
    "day": Importer(_read_settings, _store_settings),
}
