"""What tests of all packages share."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from omapd.formats import instance_from_json

ROOT = Path(__file__).parent.parent
DATA = ROOT.parent / "shared" / "data"
OMAPD = [sys.executable, "-m", "omapd_cli"]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real data is not beside the project")

# Costs from an independent implementation, under the keys "bfnt", "bfnt-shared" and "optimum".
CASES = [
    case | {"instance": instance_from_json(case["instance"])}
    for case in json.loads((ROOT / "tests/data/cases.json").read_text())
]
each_case = pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])


def cli(*arguments):
    """The command, in this process: .exit_code, .stdout, .stderr. An uncaught exception fails the test."""
    from omapd_cli.app import app

    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def cli_json(*arguments, status=0):
    result = cli(*arguments, "--json")
    assert result.exit_code == status, result.stdout + result.stderr
    return json.loads(result.stdout)


def cli_process(*arguments, **options):
    """The command, in a process of its own."""
    return subprocess.run(
        [*OMAPD, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )
