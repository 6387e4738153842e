import pytest

from tests.network_samples import SAMPLES, SEEDS, edited, read
from trainplan.store.database.connection import transaction
from trainplan.store.networks.catalogs import load_catalog
from trainplan.store.networks.networks import load_network
from trainplan.support.errors import InputError, NotFoundError
from trainplan.workflows.demand.datasets import od_listing
from trainplan.workflows.demand.importing import import_od
from trainplan.workflows.networks.catalogs import generate_catalog, import_catalog
from trainplan.workflows.networks.details import catalog_listing, network_listing, show_catalog
from trainplan.workflows.networks.networks import export_network, import_network
from trainplan.workflows.plans.evaluate import evaluate
from trainplan.workflows.scenarios.scenarios import create_scenario

pytestmark = pytest.mark.usefixtures("database")

TABLES = SAMPLES / "tables"
NO_MODES = {"modes.csv": None, "plans.csv": None}
SLOWER = {"sections.csv": ("90", "95")}


@pytest.mark.parametrize("folder", [TABLES, SEEDS / "taipei-2005"], ids=lambda path: path.name)
def test_what_is_stored_loads_unchanged_and_is_stored_once(folder):
    first, again, files = import_network(folder, name="n"), import_network(folder, name="n"), read(folder)
    with transaction() as db:
        assert load_network(db, first.version.id) == files.network
        assert load_catalog(db, first.catalog.id) == files.catalog
    assert (first.version.created, again.version.created, again.catalog.created) == (True, False, False)


@pytest.mark.parametrize("edits", [SLOWER, SLOWER | NO_MODES], ids=["same modes", "no modes"])
def test_the_catalog_follows_a_changed_network(tmp_path, edits):
    import_network(TABLES, name="n")
    done = import_network(edited(tmp_path, "tables", edits), name="n")
    assert (str(done.version), str(done.catalog), done.modes) == ("n@2", "n@2", 3)
    assert [row["network"] for row in catalog_listing().records()] == ["n@1", "n@2"]


def test_a_catalog_that_no_longer_fits_stays_behind(tmp_path, caplog):
    import_network(TABLES, name="n")
    assert (
        import_network(
            edited(tmp_path, "tables", {"sections.csv": ("H1,E", "H2,E")} | NO_MODES), name="n"
        ).catalog
        is None
    )
    assert "The catalog n@1 does not fit the network n@2: mode 'main' jumps" in caplog.text


def test_changed_modes_leave_the_network_as_it_was(tmp_path):
    import_network(TABLES, name="n")
    done = import_network(edited(tmp_path, "tables", {"plans.csv": (",4", ",5")}), name="n")
    assert (str(done.version), str(done.catalog)) == ("n@1", "n@2")


@pytest.mark.parametrize(
    ("sample", "edits"),
    [("tables", {"plans.csv": ("spur", "x")}), ("lintim", {"basis/OD.giv": ("700", "x")})],
)
def test_a_failed_import_stores_nothing(tmp_path, sample, edits):
    with pytest.raises(InputError):
        import_network(edited(tmp_path, sample, edits), name="n")
    assert network_listing().rows == catalog_listing().rows == od_listing().rows == []


def test_od_giv_imports_alone_but_its_lookalike_does_not():
    assert import_od(SAMPLES / "lintim" / "basis" / "OD.giv", name="od").trips == 850.5
    with pytest.raises(InputError):
        import_od(SAMPLES / "lintim" / "basis" / "Pool.giv", name="od")


def test_an_old_version_exports_with_its_own_modes(tmp_path):
    import_network(TABLES, name="n")
    import_network(SAMPLES / "tdx", name="n")
    assert read(export_network("n@1", tmp_path / "old.zip")) == read(TABLES)
    with pytest.raises(InputError, match="n@1 does not fit the network n@2"):
        export_network("n", tmp_path / "new", catalog="n@1")


def test_catalogs_are_imported_and_generated(tmp_path):
    import_network(edited(tmp_path, "tables", NO_MODES), name="n")
    with pytest.raises(InputError, match="no catalog whose track to follow"):
        generate_catalog("n", "hub", name="more")
    with pytest.raises(NotFoundError, match="no network 'm'"):
        import_catalog(TABLES, network="m", name="lines")
    assert import_catalog(TABLES, network="n", name="lines").plans == {"operated": {"main": 4, "spur": 2}}
    assert generate_catalog("n", "hub", name="more", base="lines").modes == 4
    assert show_catalog("more")["modes"].rows[3][:6] == ("H1-E", "中央 - 東湖", "heavy", ("H1", "E"), 14, 3.2)


def evaluate_operated(tmp_path, path, trips):
    """Under a scenario with every setting at its default."""
    if import_network(path, name="n").od is None:
        (tmp_path / "od.csv").write_text(f"origin,destination,trips\n{trips}")
        import_od(tmp_path / "od.csv", name="n")
    (tmp_path / "s.toml").write_text('network = "n"\n[demand]\nsource = "n"')
    create_scenario(tmp_path / "s.toml")
    return evaluate("s", "operated")


@pytest.mark.parametrize("sample", ["gtfs", "tdx", "lintim"])
def test_an_imported_plan_keeps_the_default_rules(tmp_path, sample):
    scored = evaluate_operated(tmp_path, SAMPLES / sample, "West Gate,北港,850.5")
    assert scored.violations == []
    assert scored.served_trips == pytest.approx(850.5)


@pytest.mark.parametrize(
    ("path", "trips", "served"),
    [
        ("gtfs/bart-2018.zip", "ANTC,OAKL,70", 70),
        ("tdx", "淡水,動物園,70", 70),
        ("lintim-athens", "", 63_323),
    ],
)
def test_real_plans_keep_the_default_rules(tmp_path, outside, path, trips, served):
    scored = evaluate_operated(tmp_path, outside / path, trips)
    assert scored.violations == []
    assert scored.served_trips == pytest.approx(served)
