import re
import shlex
import shutil
import subprocess
import sys

import pytest

from omapd import read_instance
from tests.support import DATA, ROOT, cli, cli_json, needs_data

GUIDE = (ROOT / "docs/import.md").read_text("utf-8")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tree.csv").write_text("id,parent,cost\nr,,1\n[a],r,2\n")
    (tmp_path / "orders.csv").write_text("node,arrival,deadline\n[a],0,1\nx,0,1\n")
    return "import", "--tree", "tree.csv", "--requests", "orders.csv"


def test_text_and_json_say_the_same(files):
    document = cli_json(*files, "--skip-invalid", "--out", "out.json")
    assert (document["nodes"], document["requests"], document["skipped"]) == (2, 1, 1)
    assert document["skipped_rows"][0]["line"] == 3
    assert read_instance("out.json").requests[0].node == "[a]"
    assert cli(*files, "--skip-invalid", "--out", "out.json").stdout.splitlines()[:-1] == document["notes"]


def test_a_failed_import_loses_nothing(files, tmp_path):
    (tmp_path / "out.json").write_text("before")
    assert "orders.csv" in cli_json(*files, "--out", "out.json", status=2)["error"]
    assert (tmp_path / "out.json").read_text() == "before"
    assert "named twice" in cli_json(*files, "--skip-invalid", "--out", "./orders.csv", status=2)["error"]


def test_it_loads_neither_pandas_nor_a_solver(files):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "omapd_cli",
        *files,
        "--skip-invalid",
        "--out",
        "out.json",
    ]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "omapd.importing" in loaded
    assert not re.search(r"\| +(pandas|numpy|ortools|z3)$", loaded, re.MULTILINE)


def test_the_commands_of_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples/orders", tmp_path / "examples/orders")
    for block in re.findall(r"```sh\n(.*?)```", GUIDE, re.DOTALL):
        for line in block.replace("\\\n", " ").splitlines():
            result = cli(*shlex.split(line)[1:])
            assert result.exit_code == 0, result.stderr
    assert "Millbrook" in (tmp_path / "deliveries/index.html").read_text("utf-8")
    assert len(set(re.findall(r"A-\d+", (tmp_path / "best.csv").read_text()))) == 20
    assert len(read_instance("sites.json").tree.nodes) == 8
    assert read_instance("regions.json").requests[2] == ("America/USA/Paris", 1, 6, "B-3")
    assert len(read_instance("week.json").requests) == 500


def test_the_python_of_the_guide():
    pytest.importorskip("pandas")
    scope = {}
    exec(re.search(r"```python\n(.*?)```", GUIDE, re.DOTALL)[1], scope)
    assert scope["instance"].requests == (("Lakeside", 9 * 3600, 13 * 3600, None),)


@needs_data
def test_real_orders_give_the_known_instance(tmp_path):
    out = tmp_path / "out.json"
    options = (
        "--root 2445d4bd004c457d95957d6ecf77f759 --spanning minimum --requested-only --wrap-midnight "
        "--node-column delivery_id --arrival-column creation_time --deadline-column committed_completion_time"
    )
    sources = "--tree", DATA / "huawei/route_info.csv", "--requests", DATA / "huawei/300_1.csv"
    cli_json("import", *sources, *options.split(), "--out", out)
    ours, known = read_instance(out), read_instance(DATA / "huawei-300.json")
    assert [(r.node[:8], r.arrival, r.deadline, None) for r in ours.requests] == list(known.requests)
    assert ours.tree.cost_of(ours.tree.nodes) == known.tree.cost_of(known.tree.nodes)
    assert cli_json("run", out)["cost"] == "972/5"
    assert cli_json("solve", out)["cost"] == "1797/10"


@needs_data
@pytest.mark.parametrize(
    ("file", "options", "nodes", "note"),
    [
        ("Forthnet.json", "--root Athens", 60, "lengths are from 'dist'"),
        ("Forthnet.graphml", "--root 7", 60, "'Interconnection Greece (id 4)', 'Internet (id 32)'"),
        ("Forthnet.graphml", "--root 7 --length hops", 62, "hop counts"),
        ("Geant2012.gml", "--root DE", 37, "great circles"),
        ("Geant2012.gml", "--root DE --missing-length 500", 40, "great circles"),
    ],
)
def test_real_topologies(tmp_path, file, options, nodes, note):
    document = cli_json(
        "import", "--tree", DATA / "topologies" / file, *options.split(), "--out", tmp_path / "o"
    )
    assert document["nodes"] == nodes
    assert note in "\n".join(document["notes"])
