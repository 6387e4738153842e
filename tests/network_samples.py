"""One small network in each format: a line West - Central - East, and a spur from Central to North."""

import shutil
from pathlib import Path

import pytest

from trainplan.formats.networks.files import read_network
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.model.scenarios.settings import OperationSettings
from trainplan.support.errors import InputError

SAMPLES = Path(__file__).parent / "data" / "networks"
SEEDS = Path(__file__).parents[1] / "seed_data"


def edited(tmp_path, sample, edits):
    """A copy in which each named file is removed (None), written (text) or changed (old, new)."""
    folder = shutil.copytree(SAMPLES / sample, tmp_path / sample)
    for name, edit in edits.items():
        if edit is None:
            (folder / name).unlink()
        elif isinstance(edit, str):
            (folder / name).write_text(edit, "utf-8")
        else:
            text = (folder / name).read_text("utf-8")
            assert edit[0] in text
            (folder / name).write_text(text.replace(*edit), "utf-8")
    return folder


def read(path, **options):
    return read_network(path, ImportOptions.parse(options))


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    return str(caught.value).replace("\\", "/")


def headways(files):
    """Minutes, for each mode of the plan in operation."""
    usual, catalog = OperationSettings(), files.catalog
    cycles = {
        mode.mode_id: mode.cycle_on(files.network, usual.dwell_s, usual.turnback_s) for mode in catalog.modes
    }
    return {mode_id: cycles[mode_id] / trains for mode_id, trains in catalog.plans["operated"].items()}


def track(network):
    """The km and run time of each section, under its stops in order."""
    return {tuple(sorted((one.from_stop, one.to_stop))): (one.km, one.run_s) for one in network.sections}
