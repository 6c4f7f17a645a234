"""The README's and the docs' examples run as written, and their links lead somewhere."""

import csv
import json
import re
import shlex
import shutil
from fractions import Fraction

import pytest
import typer

from omapd.formats import instance_from_json, witness_from_json
from omapd_cli.app import app
from tests.support import ROOT, cli
from verify import check_witness

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The other pages' examples are run beside the tests of their subjects.
RUN_HERE = ["README.md", "docs/tutorial.md", "docs/search.md", "docs/algorithms.md"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", RUN_HERE)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    commands = [
        line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("omapd ")
    ]
    programs = blocks(page, "python")
    assert commands or programs
    for command in commands:
        # A small budget in evaluations takes the place of seconds, so that the test is seeded and quick.
        command = re.sub(r"--time \d+", "--evaluations 600 --max-requests 500 --workers 1", command)
        result = cli(*shlex.split(command, comments=True)[1:])
        assert result.exit_code == 0, f"{command}\n{result.output}"
    for program in programs:
        exec(compile(program, page, "exec"), {"__name__": "example"})


def test_the_example_files_are_valid():
    instance, witness = map(json.loads, blocks("docs/formats.md", "json"))
    assert len(instance_from_json(instance).requests) == 1
    assert check_witness(witness_from_json(witness)).ok


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings
            }


def test_the_readme_repeats_the_published_ratios():
    with open(ROOT / "reports/published/tables/ratios.csv", encoding="utf-8") as file:
        proved = {
            (row["trees"], row["depth"]): row["proved_exact"]
            for row in csv.DictReader(file)
            if row["algorithm"] == "bfnt"
        }
    for trees, label in (("general", "general trees"), ("decreasing", "3-decreasing trees")):
        cells = re.findall(
            r"\*\*(.+?)\*\*", re.search(rf"^\| {label} .*", PAGES[0].read_text(), re.MULTILINE)[0]
        )
        assert len(cells) == 4
        for depth, cell in enumerate(cells, 1):
            ratio = Fraction(proved[trees, str(depth)])
            assert Fraction(cell) == (round(ratio, 2) if "." in cell else ratio)


def test_every_command_is_in_the_reference():
    reference = (ROOT / "docs/commands.md").read_text()
    assert [name for name in typer.main.get_command(app).commands if f"`{name}" not in reference] == []
