"""The process that compiles the tree while a search begins."""

import pickle
import sys

import pytest

from tests.search.cases import instance
from trainplan.assignment.scorer import Scorer
from trainplan.search.exact import head_start
from trainplan.search.exact.inspection import inspect_boxes
from trainplan.search.exact.tree import Tree
from trainplan.search.problem import Problem


@pytest.fixture
def problem():
    """With the tree compiled, as a search has used it."""
    problem = Problem(instance(0)[0])
    Tree(problem, Scorer(problem.scenario), None).grow(1e12)
    return problem


@pytest.fixture
def children(monkeypatch):
    started, start = [], head_start._start

    def noting(scenario):
        started.append(start(scenario))
        return started[-1]

    monkeypatch.setattr(head_start, "_start", noting)
    return started


@pytest.fixture
def unsaved(monkeypatch):
    monkeypatch.setattr(head_start, "is_unsaved", lambda entry_point: True)


def compiling(problem, threads=2):
    return head_start.compiling_the_tree(problem, Scorer(problem.scenario, threads), for_proof=False)


def test_it_compiles_the_very_code_that_a_search_calls(problem):
    before = inspect_boxes.signatures
    head_start._compile(pickle.loads(pickle.dumps(problem.scenario)))
    assert inspect_boxes.signatures == before


def test_none_starts_once_the_tree_is_compiled(problem, children):
    with compiling(problem):
        assert not children


@pytest.mark.usefixtures("unsaved")
def test_none_starts_on_one_thread_and_a_search_goes_on_if_none_can(problem, children, monkeypatch, tmp_path):
    with compiling(problem, threads=1):
        assert not children
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    with compiling(problem):
        assert children == [None]


@pytest.mark.usefixtures("unsaved")
def test_it_is_left_to_finish_unless_the_search_is_interrupted(problem, children):
    with compiling(problem):
        pass
    with pytest.raises(KeyboardInterrupt), compiling(problem):
        raise KeyboardInterrupt
    finished, killed = (child.returncode for child in children)
    assert finished == 0
    assert killed not in (0, None)
