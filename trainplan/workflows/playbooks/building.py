"""`playbook build`."""

from trainplan.model.playbooks.playbook import CHECKS, MAX_RULES
from trainplan.search.playbooks.book import learn_playbook
from trainplan.store.database.connection import transaction
from trainplan.store.playbooks.playbooks import save_playbook
from trainplan.store.versions import Version, check_name
from trainplan.support.cores import checked_threads
from trainplan.support.errors import InputError
from trainplan.support.progress import Progress, no_progress
from trainplan.workflows.playbooks.study import read_study
from trainplan.workflows.sweeps.sweeps import find_sweep

MOST = 1_000


def build_playbook(
    sweep: str,
    *,
    name: str | None = None,
    max_rules: int = MAX_RULES,
    checks: int = CHECKS,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> Version:
    """Learn a few plans and if-then rules from a finished `sweep`. They go by `name`, or by the sweep's.

    Each situation, such as a closure, gets at most `max_rules` rules, unless the sweep's own conditions need
    more for each to have an acceptable plan. Regret is then measured by a short search at each of `checks`
    conditions that the sweep did not try. The result does not depend on `threads` (default: one a core), and
    `progress` is told of each situation and check. The same playbook again makes no new version.
    """
    for option, value in (("max_rules", max_rules), ("checks", checks)):
        if type(value) is not int or not 1 <= value <= MOST:
            raise InputError(f"{option} must be a whole number from 1 to {MOST:,}, not {value!r}.")
    threads = checked_threads(threads)
    with transaction() as db:
        version = find_sweep(db, sweep)
        check_name(name := version.name if name is None else name)
        study = read_study(db, version)
    playbook = learn_playbook(
        study.definition.model_dump(mode="json"),
        study.conditions,
        study.evidence,
        max_rules=max_rules,
        checks=checks,
        threads=threads,
        progress=progress,
    )
    with transaction() as db:
        find_sweep(db, str(version))  # it may have been deleted meanwhile
        return save_playbook(db, name, playbook, version.id)
