"""Runs the questions in docs/schema.md as they are printed, and checks that the page lists the schema."""

import re
from pathlib import Path

import pytest

import trainplan
from tests.stored import rows
from trainplan.store.tables import metadata

PAGE = (Path(__file__).parents[2] / "docs" / "schema.md").read_text("utf-8")
RECIPES = dict(re.findall(r"^### (.+?)\n.*?```sql\n(.+?)```", PAGE, re.DOTALL | re.MULTILINE))

pytestmark = pytest.mark.usefixtures("stored")


def ask(words):
    [sql] = (sql for question, sql in RECIPES.items() if words in question)
    return trainplan.query(sql)


def test_the_page_lists_every_view_and_table():
    views = {name for (name,) in rows("SELECT viewname FROM pg_views WHERE schemaname = 'report'")}
    assert set(re.findall(r"^\| `report\.(\w+)`", PAGE, re.MULTILINE)) == views
    drawn = {name for pair in re.findall(r"^    (\w+) \S+--\S+ (\w+) :", PAGE, re.MULTILINE) for name in pair}
    assert drawn == set(metadata.tables) - {"version_counters"}


def test_each_of_the_ten_questions_is_asked_here():
    asked = re.findall(r'ask\("([\w ]+)"\)', Path(__file__).read_text("utf-8"))
    assert len(RECIPES) == len(asked) == 10


def test_best_plans():
    answer = ask("best plan of each").set_index("scenario")
    assert list(answer.loc["taipei-2005"]) == ["8=15,11=21,17=10", pytest.approx(3_891_479, rel=1e-4), True]
    assert answer.loc["shared", "plan"] == "1=18,8=16,12=11,21=1"


def test_crowded_sections():
    answer = ask("sections are crowded").set_index(["station", "to_station"])
    assert list(answer.loc["頂溪", "古亭"]) == [2, pytest.approx(1.217, abs=0.005)]
    assert (answer["worst_load"] > 1).all()


def test_shared_modes():
    answer = ask("modes do the best plans share")
    assert list(answer.iloc[0]) == ["8", "新埔－昆陽", 2, 15, 16]
    assert set(answer["plans"][1:]) == {1}


def test_cost_against_fleet():
    answer = ask("size of the fleet")
    assert answer["trains"].is_unique
    assert list(answer.iloc[-1][["trains", "social_cost"]]) == [46, pytest.approx(3_891_479, rel=1e-4)]


def test_cheapest_acceptable_plan():
    [answer] = ask("cheapest plan").itertuples()
    costs = rows("SELECT running_cost + fleet_cost FROM evaluations WHERE run_id = 1 AND crowded_links = 0")
    assert (answer.operator_cost,) == min(costs)


def test_sections_that_lose_trains():
    answer = ask("fewer trains").set_index(["station", "to_station"])
    assert list(answer.loc["新埔", "江子翠"]) == pytest.approx([3.43, 3.66], abs=0.005)
    assert ("淡水", "紅樹林") not in answer.index


def test_busiest_platforms(stored):
    links = stored.solution.links()
    boardings = links[links["kind"] == "board"].groupby("stop_id")["flow"].sum()
    answer = ask("platforms are busiest").set_index("station")
    assert answer.loc["台北車站", "boardings_per_hour"] == pytest.approx(boardings["taipei-main-station"])


def test_waiting(stored):
    links = stored.plans["operated"].links().query("kind == 'board'")
    answer = ask("passengers wait").set_index("name")["waiting_min"]
    assert answer["operated"] == pytest.approx((links["flow"] * links["minutes"]).sum() / 122_000)
    assert answer["shared-lines"] < answer["operated"]


def test_operators(stored):
    answer = ask("steps of the search")
    fitness = [
        value for (value,) in rows("SELECT fitness FROM evaluations WHERE run_id = 1 ORDER BY evaluation")
    ]
    assert answer["plans"].sum() == stored.solution.evaluations
    assert answer["improvements"].sum() == sum(
        fitness[at] < min(fitness[:at]) for at in range(1, len(fitness))
    )


def test_demand_that_can_be_carried():
    answer = ask("much demand")
    assert answer[["scale", "runs", "carried"]].to_numpy().tolist() == [[1, 2, True], [20, 2, False]]
