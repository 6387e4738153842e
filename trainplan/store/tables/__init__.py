"""The declared schema. A test holds it equal to what the migrations build."""

from trainplan.store.tables import (
    days,
    demand,
    networks,
    plans,
    playbooks,
    runs,
    scenarios,
    sweeps,
    timetables,
)
from trainplan.store.tables.base import metadata

__all__ = [
    "days",
    "demand",
    "metadata",
    "networks",
    "plans",
    "playbooks",
    "runs",
    "scenarios",
    "sweeps",
    "timetables",
]
