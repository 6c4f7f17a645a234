from fractions import Fraction

import networkx as nx
import pytest

from omapd import Clock, InputError, Instance
from omapd.example import forthnet
from omapd.importing import import_instance, to_frames, to_networkx
from tests.omapd.importing.conftest import links, windows
from tests.support import each_case

pd = pytest.importorskip("pandas")


def assert_round_trip(instance):
    nodes, requests = to_frames(instance)
    assert import_instance(nodes, requests).instance == instance
    assert import_instance(to_networkx(instance.tree), requests).instance == instance


@each_case
def test_round_trips_are_exact(case):
    assert_round_trip(case["instance"])


@pytest.mark.parametrize(
    "clock", [Clock("min", "00:00:00"), Clock("h", "2024-03-01T00:00+02:00"), Clock("s")]
)
def test_round_trips_keep_the_clock_and_the_labels(clock):
    assert_round_trip(Instance(forthnet().tree, [("Patra", "1/3", 2, "007"), ("Arta", 0, 1)], clock=clock))


def test_frames_as_pandas_makes_them():
    tree = pd.DataFrame({"id": [1, 2], "parent": [None, 1], "cost": pd.array([0.1, 2], dtype="float32")})
    arrival = pd.to_datetime(["2024-03-01 08:00", "2024-03-01 09:00"]).tz_localize("Europe/Athens")
    orders = pd.DataFrame({"node": [2, 1], "arrival": arrival, "deadline": [arrival[1], pd.NaT]})
    imported = import_instance(tree.set_index("id"), orders, window=pd.Timedelta(minutes=30))
    assert links(imported) == {"1": (None, Fraction("0.1")), "2": ("1", 2)}
    assert windows(imported) == [(28800, 32400), (32400, 34200)]
    assert list(to_frames(imported.instance)[1]["arrives"]) == list(arrival)
    with pytest.raises(InputError, match="row 1: the deadline is empty"):
        import_instance(tree, orders)


def test_a_multigraph_and_a_matrix_frame():
    expected = {"1": (None, 0), "2": ("1", Fraction("0.1"))}
    graph = nx.MultiGraph([(1, 2, {"weight": 3}), (1, 2, {"weight": 0.1})])
    assert links(import_instance(graph, root=1)) == expected
    matrix = pd.DataFrame([[0, 0.1], [0.1, 0]], index=[1, 2], columns=[1, 2])
    assert links(import_instance(matrix, root=1)) == expected
