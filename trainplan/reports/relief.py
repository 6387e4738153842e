"""Saying whether more trains would clear a crowded plan."""

from trainplan.reports.language import Language
from trainplan.support.table import Record


def relief_sentence(relief: Record, say: Language) -> str:
    if not relief["cleared"]:
        return say("relief.impossible" if relief["impossible"] else "relief.none")
    extra = [
        say("relief.trains", fleet=fleet, count=count) for fleet, count in relief["extra_trains"].items()
    ]
    if not extra:
        return say("relief.missed", plan=relief["plan"])
    return say(
        "relief.least" if relief.get("least") else "relief.more", extra=say.listed(extra), plan=relief["plan"]
    )
