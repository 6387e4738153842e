"""Closing each section in turn, and the short modes that this calls for."""

from dataclasses import replace
from itertools import pairwise

import pytest

from tests.instances import plain_network, varied_scenario
from tests.stored import rows, run_jobs_here, scalar
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.closures import cut_back
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Section, Turnback
from trainplan.support.errors import InputError
from trainplan.workflows.database.housekeeping import delete
from trainplan.workflows.sweeps.status import show_sweep
from trainplan.workflows.sweeps.sweeps import define_sweep

CLOSED = "rules.closed_sections"
LINE = plain_network([Section(a, b, 1, 90) for a, b in pairwise("ABCDEF")], [Fleet("f", 9, 100, 1, 1)])
THROUGH = Catalog((Mode("all", "", "f", tuple("ABCDEF")), Mode("short", "", "f", tuple("ABC"))))


@pytest.mark.parametrize(
    ("turnbacks", "closed", "suspended", "new"),
    [
        ((), 0, {0, 1}, ["CDEF"]),
        ((), 3, {2, 3, 4}, []),
        ((Turnback("E", 1),), 2, {2, 3}, ["EF"]),
        ((Turnback("E", 1),), 4, {4}, ["ABCDE"]),
        ((Turnback("C", 0),), 0, {0, 1, 2, 3, 4}, []),
    ],
)
def test_modes_are_cut_back_to_the_nearest_sites(turnbacks, closed, suspended, new):
    cut = cut_back(replace(LINE, turnbacks=turnbacks), THROUGH, [closed])
    assert cut.suspended == suspended
    assert ["".join(mode.stops) for mode in cut.catalog.modes[2:]] == new


def test_a_forbidden_mode_does_not_come_back_as_a_part_of_another():
    cut = cut_back(LINE, THROUGH, [3], forbidden=["short"])
    assert (cut.suspended, cut.catalog) == ({0, 1, 2, 3, 4}, THROUGH)


@pytest.mark.parametrize("seed", range(4))
def test_with_loops_and_expresses_every_open_track_keeps_a_mode(seed):
    scenario = varied_scenario(seed)
    for closed in range(len(scenario.network.sections)):
        cut = cut_back(scenario.network, scenario.catalog, [closed])
        cut.catalog.check(scenario.network)
        services = replace(scenario, catalog=cut.catalog).services
        running = ~services.uses_section[:, sorted(cut.suspended)].any(axis=1)
        unserved = services.on_track.any(axis=0) & ~services.on_track[running].any(axis=0)
        assert {track // 2 for track in unserved.nonzero()[0]} <= cut.suspended


def test_each_section_is_a_point_and_those_of_one_stretch_share_a_scenario(peak_database):
    first = define_sweep("book", scenario="peak", vary={CLOSED: "each"}, changes={"rules.fixed.8": 12})
    sections = scalar("SELECT count(*) FROM sections")
    assert rows("SELECT count(*), count(DISTINCT scenario_id) FROM sweep_jobs") == [
        (sections + 1, 15)
    ]  # 14 stretches
    assert define_sweep("book", seeds=1) == replace(first, created=False)
    delete("sweep", "book")
    assert (scalar("SELECT count(*) FROM catalogs"), scalar("SELECT count(*) FROM scenarios")) == (1, 1)
    with pytest.raises(InputError, match="true or false"):
        define_sweep("book", scenario="peak", vary={CLOSED: "each"}, changes={"short_turns": "yes"})


def test_listed_closures_get_short_modes_only_if_they_need_them_and_share_a_run(peak_database):
    link = [["ximen", "xiaonanmen"], ["xiaonanmen", "chiang-kai-shek-memorial-hall"]]
    closures = [[["shilin", "jiantan"]], [["jiantan", "yuanshan"]], link]
    quick = {"method": "paper", "relief": False, "generations": 1}
    sweep = define_sweep("some", scenario="peak", vary={CLOSED: closures}, changes=quick)
    assert run_jobs_here(sweep, [1, 3]) == [None, None]
    assert show_sweep("some")["finished"] == 3
    assert (scalar("SELECT count(*) FROM runs"), scalar("SELECT count(*) FROM catalogs")) == (2, 2)
