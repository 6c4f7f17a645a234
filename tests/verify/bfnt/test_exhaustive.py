from fractions import Fraction
from itertools import permutations, product

import pytest

from omapd import AlgorithmError, InputError, Instance, Tree
from omapd.reduction import is_decreasing
from tests.verify.bfnt.faults import NoRecursion, StopsAtExactlyHalf
from verify import Grid, verify_exhaustively


def up_to_symmetry(instance):
    """The least description over all renamings, with costs scaled, times ranked and requests by urgency."""
    tree = instance.tree
    unit = max(tree.cost.values()) or 1
    times = sorted({moment for request in instance.requests for moment in request[1:3]})
    requests = sorted(instance.requests, key=lambda request: (request.deadline, request.arrival))
    descriptions = []
    for order in permutations(tree.nodes):
        number = {None: -1} | {node: position for position, node in enumerate(order)}
        nodes = [(number[tree.parent[node]], Fraction(tree.cost[node], unit)) for node in order]
        windows = [(number[node], times.index(start), times.index(end)) for node, start, end, _ in requests]
        descriptions.append((*nodes, *windows))
    return min(descriptions)


def by_brute_force(grid):
    windows = [(start, end) for end in range(grid.times) for start in range(end + 1)]
    for size in range(1, grid.nodes + 1):
        for parents, costs in product(product(*map(range, range(1, size))), product(grid.costs, repeat=size)):
            tree = Tree(zip(map(str, range(size)), [None, *map(str, parents)], costs, strict=True))
            leaves = {node for node in tree.nodes if not tree.children[node]}
            if grid.decreasing and not is_decreasing(tree):
                continue
            for count in range(1, grid.requests + 1):
                for requests in product(product(tree.nodes, windows), repeat=count):
                    if leaves <= {node for node, _ in requests}:
                        yield Instance(tree, [(node, *window) for node, window in requests])


@pytest.mark.parametrize(
    "grid",
    [
        Grid(nodes=3, requests=2, times=2, costs=[0, 1, 3]),
        Grid(nodes=2, requests=2, times=4, costs=[1, 2]),
        Grid(nodes=4, requests=2, times=1, costs=[0, 1, 3], decreasing=True),
        Grid(nodes=5, requests=2, times=1, costs=[1]),
        Grid(nodes=4, requests=3, times=1, costs=[1]),
    ],
    ids=str,
)
def test_the_grid_has_each_instance_once_up_to_symmetry(grid):
    listed = [up_to_symmetry(instance) for instance in grid]
    assert len(listed) == len(set(listed)) == len(grid)
    assert set(listed) == {up_to_symmetry(instance) for instance in by_brute_force(grid)}


def test_a_sweep_counts_what_it_checked():
    grid = Grid(nodes=3, requests=2, times=2, costs=[0, 1, 3])
    sweep = verify_exhaustively(grid)
    assert sweep.ok
    assert sweep.done == len(grid) == sweep.lemmas[0].count(status="holds")
    assert {lemma.status for lemma in sweep.lemmas} == {"holds"}


def test_a_sweep_finds_a_fault_that_needs_a_tie_in_the_budget():
    grid = Grid(nodes=5, requests=4, times=1, costs=[1, 3], decreasing=True)
    assert verify_exhaustively(grid, NoRecursion, as_bfnt=True, symbolic=False).ok
    sweep = verify_exhaustively(grid, StopsAtExactlyHalf, as_bfnt=True, symbolic=False)
    instance, found = sweep.failure
    assert sweep.status == "fails"
    assert sorted(instance.tree.cost.values()) == [1, 1, 1, 1, 3]
    assert "reconstructed-spent" in {check.lemma for check in found.failures}


def test_a_sweep_that_is_cut_short_is_no_pass():
    def press_ctrl_c(progress):
        if progress.done == 5:
            raise KeyboardInterrupt

    with pytest.warns(RuntimeWarning, match="interrupted"):
        sweep = verify_exhaustively(on_progress=press_ctrl_c)
    assert (sweep.status, sweep.done, sweep.interrupted) == ("unknown", 5, True)
    assert verify_exhaustively(time_limit=0).status == "unknown"


def test_the_time_limit_covers_counting_the_grid():
    sweep = verify_exhaustively(Grid(nodes=12, requests=6, times=1), time_limit=0)
    assert (sweep.status, sweep.done, sweep.to_json()["grid_size"]) == ("unknown", 0, None)


def test_a_sweep_passes_over_trees_outside_the_algorithms_class():
    sweep = verify_exhaustively(Grid(nodes=3, requests=2, times=1, costs=[1]), "line")
    assert sweep.ok and sweep.done == sweep.size
    assert sweep.done - sweep.lemmas[0].count() == 1  # the root with two leaves


def test_a_plug_in_that_raises_is_shown_its_instance():
    class Raises:
        def __init__(self, tree):
            raise ValueError("no")

    with pytest.raises(AlgorithmError, match=r'ValueError.*\non the instance .*"nodes"') as caught:
        verify_exhaustively(algorithm=Raises)
    assert len(caught.value.instance.requests) == 1


def test_a_sweep_counts_the_instances_where_no_lemma_applies():
    sweep = verify_exhaustively(Grid(nodes=2, requests=1, times=1, costs=[1]), "path-only")
    assert (sweep.done, sweep.inapplicable) == (2, 1)
    assert "On 1 of them no lemma applies" in sweep.verdict


@pytest.mark.parametrize(
    "options",
    [
        {"nodes": 0},
        {"times": 13},
        {"costs": []},
        {"costs": [-1]},
        {"costs": ["x"]},
        {"requests": 12, "times": 12},
    ],
)
def test_a_bad_grid_is_refused(options):
    with pytest.raises(InputError, match="grid"):
        verify_exhaustively(Grid(**options))
