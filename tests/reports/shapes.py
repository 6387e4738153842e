"""Awkward names, and networks of awkward shapes as the stop lists of their lines."""

from itertools import pairwise

from tests.instances import plain_network
from trainplan.model.networks.network import Fleet, Section

AWKWARD_NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "[bold]red[/bold]",
    "a|b \"c\" 'd' \\",
    "*淡水* _x_ `y` &amp;",
    "<r>@{name}%s</r>",
    "https://example.org",
]


def line(prefix, count):
    return [f"{prefix} {number}" for number in range(count)]


def grid(lines, gap):
    """Lines that cross at every `gap`th station, and run on beyond the outermost crossings."""
    places = range((lines + 1) * gap + 1)
    crossings = range(gap, lines * gap + 1, gap)
    return [[f"Road {x}-{y}" for x in places] for y in crossings] + [
        [f"Road {x}-{y}" for y in places] for x in crossings
    ]


RING = [*line("Ring", 24), "Ring 0"]
SHAPES = {
    "two stations": [["A", "B"]],
    "one long line": [line("Station", 60)],
    "ring": [RING],
    "triangle": [["A", "B", "C", "A"]],
    "ring with spokes": [
        RING,
        *(["Centre", f"Inner {n}", f"Ring {n}", *line(f"Spoke {n}", 5)] for n in range(0, 24, 4)),
    ],
    "separate parts": [
        line("North", 12),
        ["North 5", *line("Branch", 4)],
        RING[12:] + RING[12:13],
        ["Up", "Down"],
    ],
    "star": [["Hub", *line(f"Arm {n}", 4)] for n in range(10)],
    "express beside local": [line("Local", 13), line("Local", 13)[::4]],
    "long names": [line("Krantivira Sangolli Rayanna Railway Station", 9), line("甲" * 30, 3)],
    "500 stations": grid(8, 4),
}


def network_of(routes):
    pairs = dict.fromkeys(tuple(sorted(pair)) for route in routes for pair in pairwise(route))
    return plain_network([Section(*pair, 1.0, 60.0) for pair in pairs], [Fleet("fleet", 10, 100.0, 1.0, 1.0)])
