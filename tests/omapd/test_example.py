import omapd
from omapd.example import forthnet
from omapd.importing import import_instance
from omapd.offline import solve
from tests.support import DATA, needs_data


def test_it_credits_its_source_and_says_what_is_synthetic():
    instance = forthnet()
    assert instance == forthnet()
    assert (instance.tree.root, len(instance.tree.nodes), len(instance.requests)) == ("Athens", 60, 300)
    assert "synthetic" in instance.name
    assert all(words in instance.description for words in ("Topology Zoo", "TopoHub", "synthetic"))


def test_aggregation_matters_in_it():
    instance = forthnet()
    alone = sum(instance.tree.cost_of(instance.tree.path(request.node)) for request in instance.requests)
    best = solve(instance)
    assert best.status == "optimal"
    assert best.cost < omapd.run(instance, "bfnt").cost < 0.6 * alone


@needs_data
def test_its_tree_is_the_published_one():
    assert forthnet().tree == import_instance(DATA / "topologies/Forthnet.json", root="Athens").instance.tree
