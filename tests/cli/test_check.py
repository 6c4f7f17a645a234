"""`bound` chooses among three kinds of bound, and `check` takes what each writes."""

import pytest

from omapd import InputError, Instance, Transmission, Tree, bound, write_instance, write_witness
from tests.support import cli, cli_json
from verify import make_witness


@pytest.mark.parametrize(
    ("nodes", "depth", "trees"),
    [
        ([("r", None, 1), ("a", "r", 1), ("b", "r", 1)], 1, ["general"]),
        ([("r", None, 9), ("a", "r", 3), ("b", "a", 1)], 2, ["general", "decreasing", "path"]),
    ],
)
def test_a_witness_is_checked_with_its_depth_and_classes(tmp_path, nodes, depth, trees):
    instance = Instance(Tree(nodes), [("a", 0, 0)])
    path = write_witness(tmp_path / "w.json", make_witness(instance, [Transmission(0, ("r", "a"))]))
    found = cli_json("check", path)
    assert (found["depth"], found["trees"]) == (depth, trees)
    printed = cli("check", path).stdout
    assert f"depth {depth}" in printed
    assert ("3-decreasing" in printed) == ("decreasing" in trees)


@pytest.mark.parametrize(
    ("options", "key", "ratio"),
    [
        ("--tree star.json", "upper", "5/3"),
        ("--algorithm bfnt:separation=2 --depth 1 --max-requests 100", "upper", "3"),
        ("--all-algorithms --depth 1 --nodes 3 --evaluations 2000", "lower", None),
    ],
)
def test_every_kind_of_certificate_is_checked(tmp_path, monkeypatch, options, key, ratio):
    monkeypatch.chdir(tmp_path)
    write_instance("star.json", Instance(Tree([("r", None, 3), ("a", "r", 1), ("b", "r", 1)])))
    found = cli_json("bound", *options.split(), "--out", "out")
    checked = cli_json("check", found["certificate"])
    assert checked["ok"]
    assert checked["ratio"] == found[key] == (ratio or found[key])


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("", "--depth or --tree"),
        ("--all-algorithms", "--depth"),
        ("--all-algorithms --depth 1 --algorithm jrp", "--algorithm does not go with --all-algorithms"),
        ("--depth 1 --nodes 4", "--nodes"),
    ],
)
def test_options_of_another_kind_of_bound_are_refused(tmp_path, options, named):
    assert named in cli_json("bound", *options.split(), "--out", tmp_path, status=2)["error"]


def test_an_error_in_python_names_arguments():
    with pytest.raises(InputError, match="depth= does not go with tree="):
        bound(depth=1, tree=Tree([("r", None, 1)]))
