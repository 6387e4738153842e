import pytest

from tests.network_samples import SEEDS, read
from trainplan.model.networks.candidates import candidate_catalog, either_way
from trainplan.model.networks.catalog import Allocation, Catalog
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Network, Section, Station, Stop
from trainplan.support.errors import InputError

# Two lines share C - D:  A - C - D - E,  B - C - D - F.  G has no mode.
NETWORK = Network(
    tuple(Station(stop.lower(), f"臺{stop}") for stop in "ABCDEFG"),
    tuple(Stop(stop, stop.lower()) for stop in "ABCDEFG"),
    tuple(Section(*ends, 1, 90) for ends in ("AC", "BC", "CD", "DE", "DF", "FG")),
    (Fleet("f", 9, 900, 1, 1),),
)
BASE = Catalog(
    (Mode("A-D", "one", "f", tuple("ACDE")), Mode("2", "two", "f", tuple("BCDF"))),
    (Allocation("operated", "2", 4),),
)


def generate(*turn_backs, only_given=False, through=False):
    catalog = candidate_catalog(NETWORK, BASE, turn_backs, only_given=only_given, through=through)
    catalog.check(NETWORK)
    return catalog


def stop_lists(catalog):
    return ["".join(mode.stops) for mode in catalog.modes]


def test_short_turns_join_the_modes_and_plans_that_exist():
    catalog = generate("c", "D")
    assert stop_lists(catalog) == ["ACDE", "BCDF", "AC", "ACD", "CD", "CDE", "DE", "BC", "BCD", "CDF", "DF"]
    assert catalog.modes[3] == Mode("A-D-2", "臺A - 臺D", "f", tuple("ACD"))
    assert catalog.plans == BASE.plans


def test_only_the_given_stations():
    catalog = generate("台a, d,E", only_given=True)
    assert (stop_lists(catalog), catalog.plans) == (["ACDE", "ACD", "DE"], {})


def test_through_runs_cross_over_but_never_reverse():
    assert sorted(stop_lists(generate("A", through=True))) == ["ACDE", "ACDF", "BCDE", "BCDF"]


@pytest.mark.parametrize(
    ("turn_backs", "message"),
    [
        (["臺Z"], "not one station or stop. Did you mean"),
        (["G"], "No mode calls at 'G'"),
        (["A", "B"], "joins two"),
    ],
)
def test_sites_that_make_no_mode_are_refused(turn_backs, message):
    with pytest.raises(InputError, match=message):
        generate(*turn_backs, only_given=True)


def test_the_bundled_blue_line_candidates_follow_from_its_one_line():
    files = read(SEEDS / "taipei-full")
    blue = [mode for mode in files.catalog.modes if mode.mode_id.startswith("BL")]
    line = Catalog((max(blue, key=lambda mode: len(mode.stops)),))
    sites = ["亞東醫院", "新埔", "忠孝復興", "市政府", "昆陽"]
    made = candidate_catalog(files.network, line, sites, only_given=False, through=False)
    assert len(made.modes) == 7 * 6 / 2
    assert {either_way(mode.stops) for mode in blue} <= {either_way(mode.stops) for mode in made.modes}
