"""The workbench in this process, and as a real one."""

import pytest
from starlette.testclient import TestClient

from trainplan.web.access import Access
from trainplan.web.app import make_app
from trainplan.web.notices import collecting_notices

ORIGIN = "http://127.0.0.1:8765"


@pytest.fixture
def access():
    return Access("127.0.0.1", "127.0.0.1", 8765)


@pytest.fixture
def stranger(access, tmp_path):
    """A client that has not been given the link."""
    (folder := tmp_path / "uploads").mkdir()
    with collecting_notices():
        yield TestClient(make_app(access, folder), ORIGIN)


@pytest.fixture
def client(stranger, access):
    """One that has opened the link, and sends forms as our pages do."""
    stranger.get("/static/mark.svg", params={"token": access.token})
    stranger.headers["Origin"] = ORIGIN
    return stranger


@pytest.fixture
def served(spawn):
    """Starts `trainplan serve`, and gives the process and the first line that it prints."""

    def start(*arguments):
        process = spawn("serve", "--port", 0, "--no-browser", *arguments)
        return process, process.stdout.readline().strip()

    return start
