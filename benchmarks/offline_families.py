"""The instance families on which the offline optimum is measured."""

import random
from collections.abc import Sequence

from omapd import Instance, Tree


def random_tree(nodes: int, rng: random.Random, *, depth: int = 5) -> Tree:
    """Each node hangs from a random earlier one that is not yet at the full depth; costs are 1 to 120."""
    level = [0]
    triples: list[tuple[str, str | None, int]] = [("0", None, rng.randint(1, 120))]
    for node in range(1, nodes):
        above = rng.choice([other for other in range(node) if level[other] < depth])
        level.append(level[above] + 1)
        triples.append((str(node), str(above), rng.randint(1, 120)))
    return Tree(triples)


def uniform(nodes: int, requests: int, steps: int, seed: int, *, window: int = 40) -> Instance:
    """Uniform nodes and arrivals, with windows of 0 to `window` steps."""
    rng = random.Random(seed)
    tree = random_tree(nodes, rng)
    arrivals = [rng.randrange(steps) for _ in range(requests)]
    return Instance(tree, [(rng.choice(tree.nodes), at, at + rng.randint(0, window)) for at in arrivals])


def periodic(nodes: int, steps: int, seed: int) -> Instance:
    """Each node asks for every window of its own length. The LP is not tight here."""
    rng = random.Random(seed)
    tree = random_tree(nodes, rng)
    length = {node: rng.randint(2, 12) for node in tree.nodes}
    return Instance(
        tree,
        [(node, at, at + length[node] - 1) for node in tree.nodes for at in range(steps - length[node] + 1)],
    )


def random_graph(vertices: int, edges: int, seed: int) -> list[tuple[int, int]]:
    """Edges (u, v) with 1 ≤ u < v ≤ vertices."""
    pairs = [(u, v) for u in range(1, vertices) for v in range(u + 1, vertices + 1)]
    return random.Random(seed).sample(pairs, edges)


def vertex_cover(vertices: int, edges: Sequence[tuple[int, int]]) -> Instance:
    """A star whose optimum is 2 + 2·edges + the size of the graph's smallest vertex cover."""
    end = vertices + 1
    tree = Tree([("root", None, 1), *((f"{u}-{v}", "root", 1) for u, v in edges)])
    requests = [(f"{u}-{v}", *window) for u, v in edges for window in ((0, u), (u, v), (v, end))]
    return Instance(tree, [("root", 0, 0), ("root", end, end), *requests])
