"""Running the command line without starting a process."""

import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cache

import pytest
import typer.main

from trainplan.cli.main import main

# Typer would build every command anew for each call, which takes longer than most of them do.
_built_once = cache(typer.main.get_command)


@dataclass(frozen=True)
class Outcome:
    exit_code: int
    stdout: str
    stderr: str

    @property
    def json(self):
        assert self.exit_code == 0, self.stderr
        return json.loads(self.stdout)


def run_cli(*arguments, stdin=""):
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
        patch.setattr(typer.main, "get_command", _built_once)
        patch.setattr(sys, "argv", ["trainplan", *map(str, arguments)])
        patch.setattr(sys, "stdin", io.StringIO(stdin))
        try:
            main()
            code = 0
        except SystemExit as leaving:
            code = leaving.code or 0
    return Outcome(code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())
