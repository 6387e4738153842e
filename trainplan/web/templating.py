"""The templates, and the few functions that they share."""

import datetime
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from trainplan.model.days.clock import clock_text
from trainplan.model.plans.plan import plan_text
from trainplan.model.scenarios.setting_text import value_text
from trainplan.model.timetables.clock import clock, clock_minute
from trainplan.reports.columns import STYLES
from trainplan.reports.document import Drawing, Figure, Gallery
from trainplan.reports.grid import grid_of
from trainplan.reports.language import number
from trainplan.support.table import Record, Table


def link(path: str, /, **query: Any) -> str:
    """Names go in the query, since they may hold any character. A value of None is left out."""
    text = urlencode({key: value for key, value in query.items() if value is not None}, doseq=True, safe="@,")
    return f"{path}?{text}" if text else path


def reference(row: Record) -> str:
    return f"{row['name']}@{row['version']}"


def newest(listing: Table) -> list[Record]:
    """Of a listing of versions: each name's last."""
    return list({row["name"]: row for row in listing.records()}.values())


def references(listing: Table) -> list[str]:
    """Of all versions, and for each name the newest first."""
    return [
        reference(row) for row in sorted(listing.records(), key=lambda row: (row["name"], -row["version"]))
    ]


def figure(value: float | None, style: str = ",.0f", sign: str = "") -> str:
    """`style` is a format, or the key of a column that the reports have."""
    return "–" if value is None else number(value, sign + STYLES.get(style, style).replace("load", ".1%"))


def _moment(when: datetime.datetime) -> str:
    return f"{when.astimezone():%Y-%m-%d %H:%M}"


def _picture(drawing: Drawing) -> Markup:
    """Drawings escape their own text. A width in the markup spares the page an inline style."""
    sized = ' width="' in drawing.svg.partition(">")[0]
    return Markup(
        drawing.svg if sized else drawing.svg.replace("<svg", f'<svg width="{drawing.width:.0f}"', 1)
    )


def _pairs(values: Iterable[str]) -> list[tuple[str, str]]:
    return [(value, value) for value in values]


templates = Environment(
    loader=PackageLoader("trainplan.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.globals |= {"link": link, "grid_of": grid_of}
templates.filters |= {
    "reference": reference,
    "figure": figure,
    "moment": _moment,
    "picture": _picture,
    "pairs": _pairs,
    "hours": clock_text,
    "clock": clock,
    "clock_minute": clock_minute,
    "value_text": value_text,
    "plan_text": plan_text,
}
templates.tests |= {
    "figure": lambda block: isinstance(block, Figure),
    "gallery": lambda block: isinstance(block, Gallery),
}
