"""One request, as a page's function sees it: what was sent, and the ways to answer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Any
from urllib.parse import quote

from starlette.datastructures import ImmutableMultiDict
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from trainplan.model.scenarios.setting_text import parse_value
from trainplan.support.errors import InputError
from trainplan.support.version import PROGRAM_VERSION
from trainplan.web.notices import Notice, keep
from trainplan.web.templating import link, templates
from trainplan.web.words import Words
from trainplan.workflows.uploads import plain_file_name

if TYPE_CHECKING:
    from trainplan import Version

ROOM_STEP = 20
"""Pixels. Sizes are rounded, so that a drawing's layout can be used again."""


class Fields(ImmutableMultiDict[str, str]):
    """The values of a query and a form."""

    def text(self, name: str, default: str = "") -> str:
        return self.get(name, "").strip() or default

    def needed(self, name: str) -> str:
        if not (text := self.text(name)):
            raise InputError(f"Give the {name.replace('_', ' ')}.")
        return text

    def whole(self, name: str, default: int | None = None) -> int:
        if default is not None and not self.text(name):
            return default
        if not re.fullmatch(r"[0-9]{1,9}", text := self.needed(name)):
            raise InputError(f"The {name} must be a whole number, not '{text}'.")
        return int(text)

    def values_of(self, *names: str) -> dict[str, Any]:
        """Those that are filled in, read as `--set` reads them."""
        return {name: value for name in names if (value := parse_value(self.text(name))) is not None}


@dataclass
class Visit:
    request: Request
    say: Words
    fields: Fields = field(default_factory=Fields)
    files: Sequence[tuple[str, IO[bytes]]] = ()
    notices: list[Notice] = field(default_factory=list)

    @property
    def from_script(self) -> bool:
        """Whether our own script asks. It shows errors in place, so that a form keeps what was typed."""
        return "x-workbench" in self.request.headers

    def room(self, name: str, usual: tuple[int, int]) -> tuple[int, int]:
        """The width and height that the browser has for a drawing, or had last time."""
        text = self.fields.text("room") or self.request.cookies.get(f"trainplan-{name}", "")
        sides = re.fullmatch(r"([0-9]{1,5})x([0-9]{1,5})", text)
        width, height = (
            min(max(int(side), 400), 4000) // ROOM_STEP * ROOM_STEP
            for side in (sides.groups() if sides else usual)
        )
        return width, height

    def done(self, phrase: str, **values: Any) -> None:
        self.notices.insert(0, Notice("done", self.say(phrase, **values)))

    def stored(self, version: "Version") -> None:
        self.done("page.stored" if version.created else "page.unchanged", name=version)

    def show(self, template: str, status: int = 200, /, **values: Any) -> Response:
        shared = {"say": self.say, "fields": self.fields, "notices": self.notices, "version": PROGRAM_VERSION}
        query = {key: self.request.query_params.getlist(key) for key in self.request.query_params}
        other = query | {"lang": "zh-TW" if self.say.english else "en", "token": None}
        path = self.request.scope["path"] if self.request.method == "GET" and status != 404 else "/"
        page = templates.get_template(f"{template}.html")
        return HTMLResponse(page.render(shared | values, other_language=link(path, **other)), status)

    def go(self, path: str, /, **query: Any) -> Response:
        """On to the page that follows a form, which shows this visit's notices."""
        address = link(path, **query, said=keep(self.notices) if self.notices else None)
        if self.from_script:
            return Response(status_code=204, headers={"Location": address})
        return RedirectResponse(address, 303)


def download(content: bytes, name: str) -> Response:
    """Never shown in place, so that nothing in it can act as one of our pages."""
    name = plain_file_name(re.sub(r"[/\\]", "-", name))
    plain = re.sub(r"[^A-Za-z0-9.@-]", "_", name)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"
    return Response(
        content, headers={"Content-Disposition": disposition}, media_type="application/octet-stream"
    )
