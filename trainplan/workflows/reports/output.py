"""A finished report, and the formats that it comes in."""

import json
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trainplan.formats.output import write_file
from trainplan.reports.document import Document, Section
from trainplan.reports.rendering.as_csv import as_csv
from trainplan.reports.rendering.as_markdown import as_markdown
from trainplan.reports.rendering.as_terminal import as_terminal
from trainplan.reports.rendering.as_xlsx import as_xlsx
from trainplan.support.errors import InputError, did_you_mean
from trainplan.support.table import Table

if TYPE_CHECKING:
    import pandas as pd

FORMATS = ("table", "csv", "json", "markdown", "xlsx", "html")
_OTHER_NAMES = {"txt": "table", "text": "table", "md": "markdown", "htm": "html"}
NARROWEST = 40


def choose_format(format: str | None, path: str | Path | None = None) -> str:
    """The format that is named, else the one that the ending of `path` means, else `table`."""
    name = (format or (Path(path).suffix.removeprefix(".") if path else "table")).lower()
    name = _OTHER_NAMES.get(name, name)
    if name in FORMATS:
        return name
    if format:
        raise InputError(f"There is no format '{format}'. Choose one of: {', '.join(FORMATS)}.")
    raise InputError(f"{path}: give a name that ends in .html, .xlsx, .csv, .json, .md or .txt, or a format.")


class Report:
    """A finding and its tables. It needs no database, and a notebook shows it as a page."""

    def __init__(self, document: Document) -> None:
        self._document = document

    @property
    def title(self) -> str:
        return self._document.title

    @property
    def finding(self) -> list[str]:
        """The outcome in a few sentences."""
        return list(self._document.finding)

    @property
    def warnings(self) -> list[str]:
        """Why the figures could mislead, such as unlike scenarios or an estimated demand."""
        return self._document.cautions

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """By name. Names and columns are the same in every language."""
        tables = {}
        for listing in self._document.listings:
            keys = tuple(column.key for column in listing.data_columns)
            tables[listing.key] = Table(keys, [list(row.values()) for row in listing.records()]).to_pandas()
        return tables

    def only(self, *tables: str) -> "Report":
        """The same report with only the `tables` that are named, and no pictures."""
        known = {listing.key: listing for listing in self._document.listings}
        for name in tables:
            if name not in known:
                hint = did_you_mean(name, known) or f" It has: {', '.join(known)}."
                raise InputError(f"This report has no table '{name}'.{hint}")
        chosen = [known[name] for name in dict.fromkeys(tables)]
        return Report(replace(self._document, sections=[Section(one.title, [one]) for one in chosen]))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        document = self._document
        return {
            "report": document.kind,
            "title": document.title,
            "finding": self.finding,
            "warnings": self.warnings,
            "demand_is_estimate": document.demand_is_estimate,
            **document.facts,
            "tables": {listing.key: listing.records() for listing in document.listings},
        }

    def render(self, format: str = "table", *, width: int = 80) -> str:
        """The report as text in `format`: "table", "csv", "json", "markdown" or "html".

        A "table" is made for a terminal that is `width` characters wide.
        """
        match choose_format(format):
            case "table":
                return as_terminal(self._document, max(width, NARROWEST))
            case "csv":
                return as_csv(self._document)
            case "json":
                return json.dumps(self.to_dict(), ensure_ascii=False, indent=2) + "\n"
            case "markdown":
                return as_markdown(self._document)
            case "html":
                from trainplan.reports.rendering.as_html import as_html  # only a page needs Jinja

                return as_html(self._document)
        raise InputError("A workbook is not text. Write it to a file whose name ends in .xlsx.")

    def write(self, path: str | Path, format: str | None = None) -> Path:
        """Write the report to `path`. A file that is there is replaced.

        `format` is "xlsx" or one that `render` takes. By default, the ending of the path decides.
        """
        path, format = Path(path), choose_format(format, path)
        write_file(path, content_of(self, format))
        return path

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<Report {self.title!r}>"

    def _repr_html_(self) -> str:
        """In a frame, so that its style stays out of the notebook's."""
        page = escape(self.render("html"))
        return f'<iframe srcdoc="{page}" style="width:100%;height:48em;border:0"></iframe>'


def content_of(report: Report, format: str) -> bytes:
    """What a file of it holds."""
    return as_xlsx(report._document) if format == "xlsx" else report.render(format).encode()


def document_of(report: Report) -> Document:
    """For a front that lays it out itself."""
    return report._document
