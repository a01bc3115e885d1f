import subprocess
import sys

import pytest

from awar.cli.app import PANELS

COMMANDS = [command.__name__.rstrip("_") for commands in PANELS.values() for command in commands]


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_imports_no_scientific_package(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "awar", *command.split(), "--help"]
    result = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported and "Usage" in result.stdout
    assert not imported & {"numpy", "scipy", "sklearn", "mne", "pandas", "pylsl", "fastapi"}
