"""A program written against a release keeps working."""

from tests.interface import interface
from tests.releases import released_interface, write_files


def test_nothing_released_is_gone(cli, filled_database, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path)
    released, current = released_interface(), interface(cli)
    # What was required may become optional, but not the other way round.
    kept = current | {line.removesuffix(" optional") for line in current}
    assert sorted(released - kept) == [], "Users rely on these. Keep them beside whatever replaces them."
    assert sorted(current - released) == [], "Record these for good with `python -m tests.releases`."
