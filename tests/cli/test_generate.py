import pytest

from omapd import Clock, read_instance
from tests.support import ROOT, cli, cli_json


def test_the_same_seed_gives_the_same_file(tmp_path):
    for name, seed in ("a1", "b1", "c2"):
        document = cli_json("generate", "--kind", "poisson", "--seed", seed, "--out", tmp_path / name)
        assert (document["nodes"], document["requests"]) == (60, 300)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert read_instance(tmp_path / "a") != read_instance(tmp_path / "c")


def test_on_a_graph_with_units_of_time(tmp_path):
    graph = "--tree", ROOT / "examples/orders/roads.csv", "--root", "Depot", "--leaves"
    times = "--horizon", "1d", "--window", "1h..2h", "--step", "30min", "--time-unit", "min"
    cli_json("generate", *graph, *times, "--time-origin", "2025-01-01", "--out", tmp_path / "out.json")
    instance = read_instance(tmp_path / "out.json")
    assert instance.clock == Clock("min", "2025-01-01")
    assert {request.deadline - request.arrival for request in instance.requests} == {60, 90, 120}
    assert not any(instance.tree.children[request.node] for request in instance.requests)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--kind", "x"], "uniform"),
        (["--window", "4h"], "--horizon needs a unit"),
        (["--horizon", "soon"], "--horizon"),
    ],
)
def test_bad_options(tmp_path, options, message):
    result = cli("generate", *options, "--out", tmp_path / "out.json")
    assert result.exit_code == 2
    assert message in result.stderr
