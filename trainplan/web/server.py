"""Starting and stopping the workbench."""

import errno
import logging
import socket
import tempfile
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn

from trainplan.support.errors import InputError
from trainplan.support.signals import interrupted_by_signals
from trainplan.web.access import Access
from trainplan.web.app import make_app, warm_up
from trainplan.web.notices import collecting_notices
from trainplan.workflows.database.remote import require_database

log = logging.getLogger(__name__)

LAST_REQUESTS_S = 2


def serve(
    *, host: str = "127.0.0.1", port: int = 8765, browser: bool = True, public_url: str | None = None
) -> None:
    """Run the workbench until Ctrl-C or SIGTERM. The first line printed is its link, with a secret token.

    It listens on `host`, which by default only this machine can reach, and on `port`, where 0 picks a free
    one. With `browser`, it opens the link. `public_url` is where a proxy offers it, such as
    "https://plan.example". Runs that it starts go on after it has stopped.
    """
    with (
        suppress(KeyboardInterrupt),
        interrupted_by_signals(),
        _listen(host, port) as listener,
        tempfile.TemporaryDirectory(prefix="trainplan-uploads-", ignore_cleanup_errors=True) as uploads,
        collecting_notices(),
    ):
        address, port = listener.getsockname()[:2]
        access = Access(host, address, port, public_url)
        require_database()
        config = uvicorn.Config(
            make_app(access, Path(uploads)),
            log_config=None,
            log_level="error",
            access_log=False,  # it would hold the token
            server_header=False,
            proxy_headers=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=LAST_REQUESTS_S,
        )
        print(access.link(access.token), flush=True)
        log.info("Whoever has this link can use the workbench. Ctrl-C stops it; runs go on.")
        if access.is_exposed:
            log.warning("Other machines can connect, unencrypted. Put a proxy with TLS in front.")
        threading.Thread(target=warm_up, daemon=True).start()
        if browser:
            threading.Thread(target=webbrowser.open, args=[access.link(access.ticket())], daemon=True).start()
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    if not host.strip() or not 0 <= port <= 65535:
        raise InputError("Give a host, such as 127.0.0.1, and a port from 0 to 65535.")
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Give another, or --port 0 for any free one.") from None
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small answer waits 40 ms
    return listener
