"""A report as one page, with its style and drawings inside it and no script."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from trainplan.reports.document import Document, Figure, Gallery, Listing
from trainplan.reports.drawing.svg import PAGE_WIDTH
from trainplan.reports.grid import grid_of
from trainplan.support.version import PROGRAM_VERSION


def as_html(document: Document) -> str:
    environment = Environment(
        loader=PackageLoader("trainplan.reports.rendering", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["figure"] = lambda block: isinstance(block, Figure)
    environment.tests["gallery"] = lambda block: isinstance(block, Gallery)
    return environment.get_template("page.html").render(
        document=document,
        sections=[section for section in document.sections if any(map(_has_content, section.blocks))],
        say=document.say,
        grid_of=grid_of,
        page_width=PAGE_WIDTH,
        version=PROGRAM_VERSION,
    )


def _has_content(block: Listing | Figure | Gallery) -> bool:
    return isinstance(block, Figure) or bool(block.rows if isinstance(block, Listing) else block.figures)
