"""What can be reproduced of Wang and Lin's tables: its demand matrix was never published."""

import numpy as np
import pytest

from benchmarks.instances import bundled
from tests.instances import expected_rows, genes
from trainplan.assignment.detail import score_in_full
from trainplan.model.plans.cost import Costs
from trainplan.model.plans.rules import Rules

# mode: trains, headway, train-km. Table 3 prints its shuttle at 10 minutes and 19.08 km; its cycle is 9.33.
TABLE_3 = {
    "1": (18, 6.76, 564.70),
    "8": (16, 3.43, 516.79),
    "12": (11, 7.33, 304.85),
    "21": (1, 9.33, 19.08 * 10 / 9.33),
}
TABLE_7 = {
    "1": (9, 13.53, 282.35),
    "8": (5, 10.99, 161.50),
    "9": (4, 12.18, 114.48),
    "10": (3, 13.16, 85.55),
    "11": (8, 13.77, 249.89),
    "13": (5, 13.92, 135.91),
    "15": (7, 12.44, 197.09),
    "21": (1, 9.33, 20.45),
}


@pytest.mark.parametrize("table", [TABLE_3, TABLE_7], ids=["table 3", "table 7"])
def test_headways_and_train_km(table):
    scenario = bundled("taipei-2005")
    plan = genes(scenario, ",".join(f"{mode}={row[0]}" for mode, row in table.items()))
    found = {
        use.mode_id: (use.trains, use.headway_min, use.train_km)
        for use in score_in_full(scenario, plan).modes
    }
    assert found == {mode: pytest.approx(row, abs=0.011) for mode, row in table.items()}


@pytest.mark.parametrize("row", expected_rows("paper-table-6.csv"), ids=lambda row: row["run"])
def test_table_6_follows_the_published_preset(row):
    scenario = bundled("taipei-2005").changed(objective={"preset": "published"})
    costs, fleet = Costs(scenario), scenario.fleets[0]
    terms = [
        fleet.cost_per_km * float(row["train_km"]),
        fleet.cost_per_hour * int(row["trains"]),
        costs.value_per_hour * float(row["passenger_hours"]),
    ]
    assert np.dot(costs.weights, terms) == pytest.approx(
        float(row["fitness"]), abs=19
    )  # km are rounded to 0.1


def test_the_plan_operated_in_2005_breaks_the_longest_headway_in_two_places():
    scenario = bundled("taipei-2005")
    broken = Rules(scenario).violations(genes(scenario, "1=18,8=16,12=11,21=1"))
    assert [(row.rule, round(row.value, 2)) for row in broken] == [("max_headway", 7.33)] * 4 + [
        ("max_headway", 9.33)
    ] * 2
