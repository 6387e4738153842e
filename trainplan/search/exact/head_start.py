"""The tree takes as long to compile as all that a search needs before it, so a second process compiles it.

That process only fills the cache on disk. If it fails or is killed, the search compiles the tree itself.
"""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from trainplan.assignment.code_cache import is_unsaved, saved_elsewhere
from trainplan.assignment.scorer import Scorer
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.exact.glance import may_be_worth_a_glance
from trainplan.search.exact.inspection import inspect_boxes
from trainplan.search.exact.tree import Tree
from trainplan.search.problem import Problem


@contextmanager
def compiling_the_tree(problem: Problem, scorer: Scorer, *, for_proof: bool) -> Iterator[None]:
    """During the block, if a proof or the lower bound may need it and there is a thread to spare."""
    wanted = scorer.threads > 1 and (for_proof or may_be_worth_a_glance(problem, scorer))
    if not (wanted and is_unsaved(inspect_boxes) and (child := _start(problem.scenario))):
        yield
        return
    try:
        with saved_elsewhere(inspect_boxes, child.wait):
            yield
        child.wait()  # even if this search did without the tree, or every search would start it again
    finally:
        child.kill()
        child.wait()


def _start(scenario: Scenario) -> subprocess.Popen[bytes] | None:
    try:
        with tempfile.TemporaryFile() as given:
            pickle.dump(scenario, given)
            given.seek(0)
            return subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=given,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            )
    except OSError:
        return None


def _compile(scenario: Scenario) -> None:
    """By using it, so that the types are those of a search."""
    Tree(Problem(scenario), Scorer(scenario), None)


if __name__ == "__main__":
    gc.disable()  # it would take a tenth of the time
    _compile(pickle.load(sys.stdin.buffer))
    os._exit(0)  # a search may be waiting, and there is nothing to tidy up
