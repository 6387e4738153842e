"""The sentences, tables and maps that several reports make of a plan."""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import product

from trainplan.model.plans.headways import HeadwayPlace
from trainplan.reports.columns import listing
from trainplan.reports.document import Figure, Listing
from trainplan.reports.drawing.diagram import Diagram
from trainplan.reports.drawing.load_map import load_map
from trainplan.reports.drawing.service_map import Line, mode_colours, service_map
from trainplan.reports.drawing.svg import PAGE_WIDTH
from trainplan.reports.language import Language
from trainplan.reports.scored_plan import PlanOutline, ScoredPlan, reference
from trainplan.support.table import Record


def setting_line(scenario: Record, say: Language) -> str:
    return say(
        "subtitle",
        scenario=reference(scenario, "scenario"),
        network=reference(scenario, "network"),
        model=say.word(scenario["model"]),
        preset=say.word(scenario["preset"]),
    )


def modes_listing(plan: ScoredPlan, say: Language) -> Listing:
    totals = {key: plan.result[key] for key in ("trains", "train_km", "running_cost", "fleet_cost")}
    return listing(
        say,
        "modes",
        plan.modes,
        "mode_id mode -fleet_id trains" + " units" * plan.has_short_trains,
        "headway_min ~cycle_min train_km train_hours",
        "~boardings_per_hour max_load_factor -running_cost -fleet_cost",
        total=totals | {"mode_id": say.word("total"), "train_hours": plan.result["trains"]},
    )


def rule_sentences(plan: PlanOutline, say: Language) -> list[Record]:
    """The broken rules, each with a message in the reader's language that names a section by its stations."""
    return [
        row | {"name": plan.name, "message": rule_sentence(row, plan.diagram, say)}
        for row in plan.broken_rules
    ]


def rule_sentence(row: Record, diagram: Diagram, say: Language) -> str:
    network = diagram.network
    in_units = row["rule"] == "fleet" and network.fleets[network.fleet_index[row["subject"]]].units > 1
    phrase = "rule.fleet_in_units" if in_units else f"rule.{row['rule']}"
    return say(phrase, **row, section=_place_names(diagram, say).get(row["subject"]))


@lru_cache(8)
def _place_names(diagram: Diagram, say: Language) -> dict[str, str]:
    """For each stop, and each place that a headway rule can name."""
    names = {stop: diagram.name_at(stop) for stop in diagram.station_of}
    for (here, there), one_way in product(diagram.network.track_index, (False, True)):
        place = HeadwayPlace(here, there, one_way)
        track = say("place.one_way" if one_way else "place.section", here=names[here], there=names[there])
        names[place.label] = track
        for call in (here, there):
            names[place._replace(call=call).label] = say("place.calling", track=track, call=names[call])
    return names


def margin_sentences(plan: ScoredPlan, say: Language) -> list[str]:
    """How near the plan is to crowding."""
    sentences = [say("plan.margin", **plan.scenario)] if plan.scenario["max_load_factor"] != 1 else []
    if (headroom := plan.result["demand_headroom"]) is not None:
        sentences.append(say("plan.no_headroom" if plan.crowded else "plan.headroom", share=abs(headroom)))
    if plan.dates:
        crowded = sum(row["crowded_links"] > 0 for row in plan.dates)
        fullest = max(plan.dates, key=lambda row: row["max_load_factor"])
        phrase = "plan.dates" if crowded else "plan.no_crowded_dates"
        sentences.append(say(phrase, **fullest, crowded=crowded, count=len(plan.dates)))
    return sentences


def crowding_sentence(plan: ScoredPlan, say: Language) -> str:
    def name(row: Record, key: str) -> str:
        """With the name that the tables use, if that is another."""
        own = say.station(row, key)
        return own if row[key] in (own, None) else f"{own} ({row[key]})"

    def place(row: Record) -> str:
        return say(
            f"place.{row.get('kind', 'ride')}", here=name(row, "station"), there=name(row, "to_station")
        )

    if plan.crowded:
        worst = plan.crowded[0]
        return say("plan.crowded", count=len(plan.crowded), place=place(worst), load=worst["load_factor"])
    if plan.result["crowded_links"]:
        return say("plan.crowded_dates")
    fullest = max(plan.sections, key=lambda row: row["max_load_factor"] or 0)
    if not fullest["max_load_factor"]:
        return say("plan.empty")
    return say("plan.uncrowded", place=place(fullest), load=fullest["max_load_factor"])


def service_figures(plans: Sequence[PlanOutline], say: Language, width: float = PAGE_WIDTH) -> list[Figure]:
    figures = []
    for plan, colours in zip(plans, mode_colours([plan.mode_ids for plan in plans]), strict=True):
        lines = [
            Line(plan.mode_title(row), plan.mode(mode_id), colours[mode_id], row)
            for mode_id, row in zip(plan.mode_ids, plan.modes, strict=True)
        ]
        title = plan.name if len(plans) > 1 else say("figure.service_map")
        figures.append(Figure("service-map", title, partial(service_map, plan.diagram, lines, title, width)))
    return figures


def load_figures(plans: Sequence[ScoredPlan], say: Language, width: float = PAGE_WIDTH) -> list[Figure]:
    figures, widest = [], max(plan.widest_flow for plan in plans)
    for plan in plans:
        title, note = (plan.name, "") if len(plans) > 1 else (say("figure.load_map"), say("note.load_map"))
        draw = partial(load_map, plan.diagram, plan.sections, plan.platforms, title, width, widest)
        figures.append(Figure("load-map", title, draw, note))
    return figures
