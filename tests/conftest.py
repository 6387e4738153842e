"""Fixtures for every layer. No test can reach a user's own database or home."""

import os
import secrets
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
import pytest
from psycopg import sql

from tests.in_process import run_cli
from tests.stored import rows
from trainplan.store.database.address import Address
from trainplan.store.database.connection import URL_VARIABLE, close_connections, transaction
from trainplan.store.database.sessions import conninfo
from trainplan.store.embedded.server import EmbeddedServer

GIVEN_URL = os.environ.get(URL_VARIABLE)
NO_DATABASE = "postgresql:///none?host=/this/test/needs/the/database/fixture"
TAIPEI_2005 = Path(__file__).parents[1] / "seed_data" / "taipei-2005"
OUTSIDE = Path(__file__).parents[2] / "shared" / "data" / "outside"


class Databases:
    """Makes throwaway databases on one server."""

    def __init__(self, server):
        self.server = server

    @contextmanager
    def create(self, template=None):
        """The URL of an empty database, or of a copy of the one at the URL `template`."""
        name = f"trainplan_test_{secrets.token_hex(6)}"
        source = Address.parse(template).parameters["dbname"] if template else "template0"
        close_connections()  # a template must have none
        self._execute("CREATE DATABASE {} TEMPLATE {}", name, source)
        try:
            yield Address({**self.server.parameters, "dbname": name}).url(with_secrets=True)
        finally:
            close_connections()
            self._execute("DROP DATABASE {} WITH (FORCE)", name)

    @contextmanager
    def select(self, url):
        """Point trainplan, and any process that it starts, at `url`."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv(URL_VARIABLE, url)
            yield url

    @contextmanager
    def use(self, template=None):
        """Create a database and select it."""
        with self.create(template) as url, self.select(url):
            yield url

    def _execute(self, statement, *names):
        with psycopg.connect(conninfo(self.server), autocommit=True) as admin:
            admin.execute(sql.SQL(statement).format(*map(sql.Identifier, names)))


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_data(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRAINPLAN_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv(URL_VARIABLE, NO_DATABASE)
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # or each child would compile all our source
        yield


@pytest.fixture(scope="session")
def databases(tmp_path_factory):
    """On the server that TRAINPLAN_DATABASE_URL names, else on an embedded one that ends with the tests."""
    if GIVEN_URL:
        yield Databases(Address.parse(GIVEN_URL))
        return
    server = EmbeddedServer(tmp_path_factory.mktemp("server"))
    address = server.start()
    try:
        with psycopg.connect(conninfo(address), autocommit=True) as admin:
            admin.execute("ALTER SYSTEM SET fsync = off")
            admin.execute("SELECT pg_reload_conf()")
        yield Databases(address)
    finally:
        server.stop()


@pytest.fixture(scope="session")
def schema_template(databases):
    """The URL of a database with the schema and no data.

    To fill a database once and give each test a copy, do as this fixture and `database` do.
    """
    with databases.create() as url:
        with databases.select(url), transaction():
            pass
        yield url


@pytest.fixture
def database(databases, schema_template):
    """A fresh database for one test, selected through TRAINPLAN_DATABASE_URL. Gives its URL."""
    with databases.use(schema_template) as url:
        yield url


@pytest.fixture(scope="module")
def module_database(databases, schema_template):
    """Like `database`, but shared by the tests of a module."""
    with databases.use(schema_template) as url:
        yield url


@pytest.fixture(scope="session")
def peak_template(databases, schema_template, tmp_path_factory):
    """The URL of a database with the network taipei-2005, its demand peak-od, and the scenario peak."""
    from trainplan.workflows.demand.importing import import_od
    from trainplan.workflows.networks.networks import import_network
    from trainplan.workflows.scenarios.scenarios import create_scenario

    file = tmp_path_factory.mktemp("peak") / "peak.toml"
    file.write_text('network = "taipei-2005"\n[demand]\nsource = "peak-od"\n')
    with databases.create(schema_template) as url:
        with databases.select(url):
            import_network(TAIPEI_2005, name="taipei-2005")
            import_od(TAIPEI_2005 / "od-peak.csv", name="peak-od", estimate=True)
            create_scenario(file)
        yield url


@pytest.fixture
def peak_database(databases, peak_template):
    """Like `database`, but a copy of `peak_template`."""
    with databases.use(peak_template) as url:
        yield url


@pytest.fixture(scope="session")
def filled_template(databases, schema_template, tmp_path_factory):
    """The URL of a database with something of every kind: see `tests.releases.fill`."""
    from tests.releases import fill

    with databases.create(schema_template) as url:
        with databases.select(url):
            fill(tmp_path_factory.mktemp("filled"))
        yield url


@pytest.fixture
def filled_database(databases, filled_template):
    """Like `database`, but a copy of `filled_template`."""
    with databases.use(filled_template) as url:
        yield url


@pytest.fixture
def embedded(monkeypatch, tmp_path):
    """Selects an embedded server of the test's own, in an awkward home. It has yet to be made."""
    home = tmp_path / "a 'long' $home `台北` " / ("x" * 100)
    monkeypatch.setenv("TRAINPLAN_HOME", str(home))
    monkeypatch.delenv(URL_VARIABLE)
    yield EmbeddedServer(home)
    close_connections()
    EmbeddedServer(home).stop()


@pytest.fixture(scope="session")
def home_template(tmp_path_factory):
    """A stopped home with the schema, and a table `notes` that holds 'mine'."""
    server = EmbeddedServer(tmp_path_factory.mktemp("template"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRAINPLAN_HOME", str(server.home))
        patch.setenv(URL_VARIABLE, "")
        try:
            rows("CREATE TABLE notes AS SELECT 'mine' AS note")
        finally:
            close_connections()
            server.stop()
    (server.data / "postgresql.auto.conf").write_text("fsync = off\n")  # only a power cut would tell
    return server.home


@pytest.fixture
def home(embedded, home_template):
    """Like `embedded`, but a copy of `home_template`, which is quicker than making one."""
    shutil.copytree(home_template, embedded.home)
    yield embedded
    close_connections()
    embedded.stop()
    shutil.rmtree(embedded.home)


@pytest.fixture
def spawn():
    """Starts `trainplan` as a real process, and kills it if it is still there when the test ends."""
    with ExitStack() as stack:

        def start(*arguments):
            process = subprocess.Popen(
                [sys.executable, "-m", "trainplan", *map(str, arguments)],
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                # A shell has its background jobs ignore Ctrl-C, and their children inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture(scope="session")
def cli():
    """Runs `trainplan` in this process, on whichever database is selected: cli("run", "list", "--json")."""
    return run_cli


@pytest.fixture(scope="session")
def outside():
    """The folder of other people's files, which are not ours to keep in the repository."""
    if not OUTSIDE.is_dir():
        pytest.skip("other people's sample files are not at ../shared/data/outside")
    return OUTSIDE


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)
