"""What a report says, in one language and no format: a finding, then sections of tables and figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from trainplan.reports.language import Language
from trainplan.support.table import Record

Tone: TypeAlias = Literal["", "good", "bad"]
Swatch: TypeAlias = Literal["line", "dashed", "dot", "ring", "block", "hatch"]


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    style: str = "text"
    """text, word (a code to translate), parts (a list of texts), load (a share of capacity), or a number's
    format such as ',.1f'."""
    wide: bool = False
    """Left out of the terminal."""
    hidden: bool = False
    """Only in the formats for data: CSV, JSON and xlsx."""
    aside: "Column | None" = None
    """Shown in the same cell, in a lighter hand."""

    @property
    def numeric(self) -> bool:
        return self.style not in ("text", "word", "parts")


@dataclass(frozen=True)
class Listing:
    key: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Record]
    note: str = ""
    total: Record | None = None
    across: bool = False
    """People see a column for each row, headed by its first value."""
    small: bool = False
    """Half a page is wide enough."""
    drawn: bool = False
    """A figure shows the same, so a page leaves it out."""

    @property
    def data_columns(self) -> list[Column]:
        return [part for column in self.columns for part in (column, column.aside) if part]

    def records(self) -> list[Record]:
        keys = [column.key for column in self.data_columns]
        return [{key: row.get(key) for key in keys} for row in self.rows]


class Key(NamedTuple):
    """One entry of a legend."""

    swatch: Swatch
    colour: str
    text: str
    detail: str = ""


class Drawing(NamedTuple):
    svg: str
    width: float
    legend: Sequence[Key] = ()
    note: str = ""


@dataclass(frozen=True)
class Figure:
    kind: str
    title: str
    draw: Callable[[], Drawing]
    """Called only for a page, since laying out a map takes time."""
    note: str = ""


@dataclass(frozen=True)
class Gallery:
    """Figures side by side."""

    figures: Sequence[Figure]
    note: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Listing | Figure | Gallery]


class Highlight(NamedTuple):
    """A figure in large type at the head of a page."""

    label: str
    value: str
    detail: str = ""
    tone: Tone = ""


@dataclass(frozen=True, kw_only=True)
class Document:
    kind: str
    say: Language
    title: str
    subtitle: str
    finding: Sequence[str]
    sections: Sequence[Section]
    demand_is_estimate: bool
    scope: str = "hour"
    """What its figures cover. It chooses the phrases at the head and foot of a page."""
    look: str = ""
    """Classes of page.css for the whole page."""
    warnings: Sequence[str] = ()
    highlights: Sequence[Highlight] = ()
    highlights_title: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """More values for JSON."""

    @property
    def listings(self) -> list[Listing]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Listing)]

    @property
    def cautions(self) -> list[str]:
        """What every format must carry."""
        return [*self.warnings, *[self.say("estimate")] * self.demand_is_estimate]
