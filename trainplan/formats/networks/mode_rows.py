"""One row of a table of modes, whose cells hold lists."""

import re
from itertools import pairwise

from trainplan.formats.networks.columns import STOP_SEPARATORS, split_list
from trainplan.formats.reader.table import Row
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Network

_YES = {"yes", "y", "true", "t", "1", "1.0", "是", "有"}
_NO = {"no", "n", "false", "f", "0", "0.0", "否", "無"}


def read_mode(network: Network, row: Row) -> Mode:
    fleet_id = row.optional_text("fleet_id")
    if fleet_id is None and len(network.fleets) > 1:
        raise row.error(f"the mode needs a fleet_id: one of {', '.join(network.fleet_index)}.")
    passes = _stop_list(row.optional_text("passes") or "", network, least=1)
    stops, back = (
        _with_passed_stops(_stop_list(cell, network, least=2), passes, network)
        for cell in (row.text("stops"), row.optional_text("stops_back") or "")
    )
    loop = read_flag(row, "loop")
    return Mode(
        row.text("mode_id"),
        row.optional_text("name") or row.text("mode_id"),
        fleet_id or network.fleets[0].fleet_id,
        stops,
        row.optional_number("cycle_min"),
        row.optional_number("round_trip_km"),
        loop=loop,
        stops_back=() if back == stops[::-1] and not loop else back,
        passes=passes,
        units=row.optional_integer("units"),
        run_s=row.parse("run_s", _seconds) if row.optional_text("run_s") else (),
        run_s_back=row.parse("run_s_back", _seconds) if row.optional_text("run_s_back") else (),
    )


def read_flag(row: Row, column: str) -> bool:
    """An empty cell means no."""
    return bool(row.optional_text(column)) and row.parse(column, _yes_or_no)


def _yes_or_no(cell: str) -> bool:
    if cell.casefold() not in _YES | _NO:
        raise ValueError("is not yes or no")
    return cell.casefold() in _YES


def _seconds(cell: str) -> tuple[float, ...]:
    items = re.split(r"\s*[|;；、]\s*|[,，]?\s+", cell)
    if not all(re.fullmatch(r"[0-9]+(\.[0-9]+)?", item) for item in items):
        raise ValueError("is not a list of seconds with spaces between them, such as 95 120.5 110")
    return tuple(map(float, items))


def _stop_list(cell: str, network: Network, least: int) -> tuple[str, ...]:
    """Of the ways that people separate a list, the right one yields the most stops."""

    def likelihood(stops: tuple[str, ...]) -> tuple[bool, int, int]:
        known = sum(stop in network.stop_index for stop in stops)
        return known == len(stops) >= least, known, known - len(stops) if known else len(stops)

    return max((split_list(cell, separators) for separators in STOP_SEPARATORS), key=likelihood)


def _with_passed_stops(stops: tuple[str, ...], passes: tuple[str, ...], network: Network) -> tuple[str, ...]:
    """A list may name only the calls, if the passed stops fill each gap in just one way."""
    left_out = [stop for stop in passes if stop not in stops]
    whole = stops[:1]
    for here, there in pairwise(stops):
        bridges = [] if (here, there) in network.section_index else _bridges(here, there, left_out, network)
        whole += (*bridges[0], there) if len(bridges) == 1 else (there,)
    return whole


def _bridges(start: str, end: str, between: list[str], network: Network) -> list[tuple[str, ...]]:
    """The paths with the fewest stops from `start` to `end`, all of them in `between`. At most two."""
    paths: dict[str, list[tuple[str, ...]]] = {start: [()]}
    while paths:
        if found := [path for stop in paths if (stop, end) in network.section_index for path in paths[stop]]:
            return found[:2]
        onward = {
            there: [
                (*path, there)
                for here in paths
                if (here, there) in network.section_index
                for path in paths[here]
            ]
            for there in between
        }
        paths = {stop: reached[:2] for stop, reached in onward.items() if reached}
        between = [stop for stop in between if stop not in paths]
    return []
