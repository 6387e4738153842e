"""A file that cannot be written whole leaves the one that was there."""

import os
import stat

import pytest

from trainplan.formats.output import whole_file, write_file, write_files
from trainplan.support.errors import ConflictError, InputError


def fail_half_way(path):
    with whole_file(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(tmp_path):
    write_file(path := tmp_path / "new folder" / "report.html", b"old")
    with pytest.raises(KeyboardInterrupt):
        fail_half_way(path)
    assert {file.name: file.read_bytes() for file in path.parent.iterdir()} == {"report.html": b"old"}


def test_a_replaced_file_keeps_its_permissions_and_the_links_to_it(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o640)
    link.symlink_to(real)
    write_file(link, b"new")
    assert (link.is_symlink(), real.read_bytes(), stat.S_IMODE(real.stat().st_mode)) == (True, b"new", 0o640)


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_file(pipe, b"rows")
        assert reader.read() == b"rows"
    assert pipe.is_fifo()


def test_a_folder_of_files_is_written_all_or_none(tmp_path):
    files = {"a.csv": b"new", "b.csv": b"new"}
    (tmp_path / "b.csv").mkdir()
    with pytest.raises(ConflictError, match="--overwrite"):
        write_files(tmp_path, files, overwrite=False)
    with pytest.raises(InputError, match=r"b\.csv: cannot write"):
        write_files(tmp_path, files, overwrite=True)
    assert [file.name for file in tmp_path.iterdir()] == ["b.csv"]


def test_a_file_of_an_earlier_export_goes_only_with_overwrite_and_other_files_stay(tmp_path):
    write_files(tmp_path, {"b.txt": b"old", "notes.txt": b"mine"}, overwrite=False)
    files = {"a.txt": b"new", "b.txt": None}
    with pytest.raises(ConflictError, match=r"b\.txt is there already"):
        write_files(tmp_path, files, overwrite=False)
    write_files(tmp_path, files, overwrite=True)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {
        "a.txt": b"new",
        "notes.txt": b"mine",
    }
