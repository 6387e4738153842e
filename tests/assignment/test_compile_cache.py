"""Compiled code is kept on disk, and no state of those files stops a command."""

import importlib.util
import sys

import numba
import pytest

from trainplan.assignment import jit

SOURCE = """
from trainplan.assignment.jit import entry_point

@entry_point
def double(number):
    return 2 * number
"""


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Imports and calls a small kernel as a new process would, and says whether it had to be compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    jit._warn_of_no_cache.cache_clear()
    (tmp_path / "small_kernel.py").write_text(SOURCE)

    def call():
        spec = importlib.util.spec_from_file_location("small_kernel", tmp_path / "small_kernel.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, spec.name, module)
        spec.loader.exec_module(module)
        assert module.double(21) == 42
        return not module.double.stats.cache_hits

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
