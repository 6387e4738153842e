"""`python -m benchmarks [NAME...]` prints the figures of docs/benchmarks.md, beside targets."""

import sys
from importlib import import_module

from benchmarks.harness import print_rows

NAMES = (
    "assignment",
    "speed",
    "grid",
    "solving",
    "od_import",
    "reports",
    "search",
    "proofs",
    "rules",
    "days",
    "timetables",
    "playbooks",
    "workbench",
    "soak",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(NAMES)}.")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}\n")
    print_rows(import_module(f"benchmarks.{name}").measure())
