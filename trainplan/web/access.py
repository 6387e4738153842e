"""Who may come in. Every request passes here first, and every answer leaves with the same strict headers."""

import secrets
import socket
from ipaddress import ip_address
from urllib.parse import quote, urlencode, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from trainplan.support.errors import InputError
from trainplan.web.words import in_every_language

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",  # with no-referrer, a browser would blank the Origin of our own forms
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
READING = ("GET", "HEAD")
LOOPBACK_NAMES = {"127.0.0.1", "localhost", "::1"}


class Access:
    """`host` is what the user asked for, and `address` and `port` are where the server listens."""

    def __init__(self, host: str, address: str, port: int, public_url: str | None = None) -> None:
        self.token, self._tickets = secrets.token_urlsafe(32), list[str]()
        self.cookie = f"trainplan-{port}"  # a browser shares cookies between the ports of a host
        self.public = public_url and _origin_of(public_url)
        self.is_exposed = not ip_address(address).is_loopback
        self._everywhere = ip_address(address).is_unspecified
        shown = socket.gethostname() if self._everywhere else host
        self._base = self.public or f"http://{f'[{shown}]' if ':' in shown else shown}:{port}"
        self._names = {*LOOPBACK_NAMES, shown.lower(), str(urlsplit(self._base).hostname)}

    def link(self, secret: str) -> str:
        return f"{self._base}/?token={secret}"

    def ticket(self) -> str:
        """A secret that works once, for a browser's command line, which other users can read."""
        self._tickets.append(ticket := secrets.token_urlsafe(32))
        return ticket

    def accepts(self, secret: str | None) -> bool:
        return _same(secret or "", self.token)

    def takes_ticket(self, secret: str) -> bool:
        before = len(self._tickets)
        self._tickets = [one for one in self._tickets if not _same(secret, one)]
        return len(self._tickets) < before

    def knows_host(self, header: str) -> bool:
        """Another name may be an attacker's that points here. A tunnel may change the port."""
        try:
            parts = urlsplit(f"//{header}")
            if parts.netloc != header or "@" in header or parts.port == 0:
                return False
            return parts.hostname in self._names or (
                self._everywhere and bool(ip_address(parts.hostname or ""))
            )
        except ValueError:
            return False


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


def _origin_of(url: str) -> str:
    mistake = InputError(f"'{url}' cannot be the public URL. Give one with no path: https://plan.example.")
    try:
        parts = urlsplit(url.lower())
        usual_port = parts.port == {"http": 80, "https": 443}[parts.scheme]
    except (ValueError, KeyError):
        raise mistake from None
    if not parts.hostname or parts.username or parts.path.strip("/") or parts.query:
        raise mistake
    return f"{parts.scheme}://{parts.netloc.rpartition(':')[0] if usual_port else parts.netloc}"


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request, access = Request(scope), self.access
        given, answer, cookie = request.query_params.get("token", ""), self.app, None
        if fault := self._fault(request):
            answer = _refusal(fault)
        elif request.method in READING and (access.accepts(given) or access.takes_ticket(given)):
            secure = "; Secure" * str(access.public).startswith("https:")
            cookie = f"{access.cookie}={access.token}; Path=/; HttpOnly; SameSite=Lax{secure}"
            if "text/html" in request.headers.get("accept", ""):
                answer = _without_token(request)
        elif not access.accepts(request.cookies.get(access.cookie)):
            answer = _refusal("token")

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                if cookie:
                    headers.append("Set-Cookie", cookie)
            await send(message)

        await answer(scope, receive, send_guarded)

    def _fault(self, request: Request) -> str | None:
        headers, reading = request.headers, request.method in READING
        if len(headers.getlist("host")) != 1 or not self.access.knows_host(headers["host"]):
            return "host"
        own = {f"http://{headers['host'].lower()}", self.access.public or None} - {None}
        if (origin := headers.get("origin")) not in own and not (reading and origin is None):
            return "origin"
        # Another site, or another port of this machine, may link to a page, but may not load anything itself.
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        return "origin" if foreign and not (reading and headers.get("sec-fetch-dest") == "document") else None


def _refusal(fault: str) -> Response:
    return PlainTextResponse(in_every_language(f"refused.{fault}"), 400 if fault == "host" else 403)


def _without_token(request: Request) -> Response:
    """So that it stays out of the address bar, bookmarks and Referer."""
    query = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "token"])
    return RedirectResponse("/" + quote(request.scope["path"].lstrip("/")) + f"?{query}" * bool(query), 303)
