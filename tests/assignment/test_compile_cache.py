"""Compiled code is kept on disk, and no state of those files stops a command."""

import importlib.util
import sys

import numba
import pytest

from trainplan.assignment import code_cache

SOURCE = """
from trainplan.assignment.jit import compiled, entry_point

@compiled
def add(first, second):
    return first + second

@entry_point
def double(number):
    return add(number, number)
"""


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Imports a small kernel as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    code_cache._warn_of_no_cache.cache_clear()
    (tmp_path / "small_kernel.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("small_kernel", tmp_path / "small_kernel.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, spec.name, module)
        spec.loader.exec_module(module)
        return module.double

    return load


@pytest.fixture
def compiles(imported):
    """Calls the kernel, and says whether it had to be compiled."""

    def call(double=None):
        double = double or imported()
        assert double(21) == 42
        return not double.stats.cache_hits

    return call


def blot(data):
    """Zeros in the machine code, which leave the pickle around it whole."""
    start = data.index(b"\x7fELF" if sys.platform == "linux" else b"double") + 64
    return data[:start] + bytes(64) + data[start + 64 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nb?", lambda data: b""),
        ("*.nbc", lambda data: b""),
        ("*.nbi", lambda data: data[: len(data) // 2]),
        ("*.nbc", lambda data: bytes(len(data))),
        ("*.nbc", blot),
    ],
)
def test_damaged_files_are_compiled_again_once(compiles, tmp_path, caplog, files, damage):
    assert compiles()
    for file in tmp_path.rglob(files):
        file.write_bytes(damage(file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]
    assert "cannot be saved" not in caplog.text


def test_with_nowhere_to_write_it_runs_uncached_and_names_the_cure(compiles, tmp_path, caplog):
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()  # stops root too, which a file mode would not
    assert [compiles(), compiles()] == [True, True]
    assert caplog.text.count("Set NUMBA_CACHE_DIR") == 1


def test_a_file_that_cannot_be_replaced_is_done_without(compiles, tmp_path, caplog):
    assert compiles()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert compiles()
    assert "Set NUMBA_CACHE_DIR" in caplog.text


@pytest.mark.parametrize("other_succeeds", [True, False])
def test_it_waits_for_another_process_and_compiles_only_if_that_fails(imported, compiles, other_succeeds):
    double = imported()
    assert code_cache.is_unsaved(double)
    with code_cache.saved_elsewhere(double, wait=lambda: other_succeeds and compiles()):
        assert compiles(double) != other_succeeds
    assert not code_cache.is_unsaved(imported())


def test_with_nowhere_to_write_no_other_process_is_asked(imported, tmp_path):
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    assert not code_cache.is_unsaved(imported())
