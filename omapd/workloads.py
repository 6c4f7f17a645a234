"""Seeded synthetic requests on any tree."""

import math
from collections.abc import Callable, Iterator, Sequence
from random import Random

from omapd.clock import Clock
from omapd.errors import InputError, quote
from omapd.exact import Number, NumberLike, display, exact
from omapd.files import located
from omapd.model import Instance, Request, Tree

__all__ = ["KINDS", "generate"]

KINDS = ("uniform", "poisson", "bursts")
MAX_REQUESTS = 10_000_000


def generate(
    tree: Tree,
    *,
    kind: str = "uniform",
    requests: int,
    horizon: NumberLike,
    window: NumberLike | tuple[NumberLike, NumberLike],
    seed: int = 0,
    nodes: Sequence[str] | None = None,
    step: NumberLike = 1,
    burst_size: int = 20,
    clock: Clock | None = None,
) -> Instance:
    """Make an instance with seeded synthetic requests, in order of arrival.

    Parameters
    ----------
    tree : Tree
        Where the requests arrive.
    kind : str
        "uniform": each arrives at a random time in [0, horizon).
        "poisson": the gaps are exponential with mean horizon / requests.
        "bursts": groups start at random times, and each lasts a twentieth of the mean gap between groups.
    requests : int
        How many.
    horizon : number
        They arrive over this long.
    window : number or (shortest, longest)
        The time from arrival to deadline, or the range to draw it from evenly.
    seed : int
        The same arguments and seed give the same instance.
    nodes : sequence of str, optional
        Each request is at a random one of these. By default all, less a root that costs nothing.
    step : number
        Every arrival is a multiple of this.
    burst_size : int
        The requests in a group of "bursts".
    clock : Clock, optional
        The unit of the times.

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> tree = omapd.Tree([("depot", None, 3), ("north", "depot", 1)])
    >>> len(omapd.generate(tree, requests=50, horizon=100, window=(0, 10)).requests)
    50
    """
    if kind not in KINDS:
        raise InputError(f"the kind of workload {quote(kind)} is not one of {', '.join(KINDS)}")
    if not 0 <= requests <= MAX_REQUESTS:
        raise InputError(f"the number of requests must be from 0 to {MAX_REQUESTS:,}, not {quote(requests)}")
    if burst_size < 1:
        raise InputError(f"the burst size must be 1 or more, not {quote(burst_size)}")
    tick, length = _positive(step, "step"), _positive(horizon, "horizon")
    shortest, longest = _window(window)
    places = _places(tree, nodes)

    # Random() drops an int's sign, which would give -1 the workload of 1.
    random = Random(seed if seed >= 0 else str(seed))
    below = random.randrange
    ticks, slack = -(-length // tick), (longest - shortest) // tick
    if kind == "uniform":
        arrivals = sorted(below(ticks) for _ in range(requests))
    elif kind == "poisson":
        arrivals = list(_poisson(random, requests, ticks))
    else:
        arrivals = sorted(_bursts(below, requests, ticks, burst_size))
    windows = display(shortest) + (f" to {display(longest)}" if slack else "")
    return Instance(
        tree,
        (
            Request(places[below(len(places))], at * tick, (at + below(slack + 1)) * tick + shortest)
            for at in arrivals
        ),
        clock=clock,
        name=f"{kind} workload",
        description=f"{requests:,} synthetic requests: {kind} arrivals over a horizon of {display(length)}, "
        f"windows of {windows}, seed {seed}.",
    )


def _poisson(random: Random, requests: int, ticks: int) -> Iterator[int]:
    # The sum is kept in whole 2^-32ths of the mean gap, so that a horizon of any size stays exact.
    elapsed = 0
    for _ in range(requests):
        elapsed += int(-math.log(1 - random.random()) * 2**32)
        yield elapsed * ticks // (requests << 32)


def _bursts(below: Callable[[int], int], requests: int, ticks: int, size: int) -> Iterator[int]:
    groups = max(-(-requests // size), 1)
    width = max(ticks // (20 * groups), 1)
    for first in range(0, requests, size):
        start = below(ticks - width + 1)
        for _ in range(min(size, requests - first)):
            yield start + below(width)


def _positive(value: NumberLike, what: str) -> Number:
    with located(f"the {what}"):
        number = exact(value)
    if number <= 0:
        raise InputError(f"the {what} must be more than 0, not {display(number)}")
    return number


def _window(window: NumberLike | tuple[NumberLike, NumberLike]) -> tuple[Number, Number]:
    with located("the window"):
        shortest, longest = map(exact, window if isinstance(window, tuple | list) else (window, window))
    if shortest < 0:
        raise InputError(f"the window {display(shortest)} is negative")
    if longest < shortest:
        raise InputError(
            f"the longest window, {display(longest)}, is below the shortest, {display(shortest)}"
        )
    return shortest, longest


def _places(tree: Tree, nodes: Sequence[str] | None) -> Sequence[str]:
    if nodes is None:
        return tree.nodes[1:] if tree.cost[tree.root] == 0 and len(tree.nodes) > 1 else tree.nodes
    if not nodes:
        raise InputError("there are no nodes to put requests at")
    for node in nodes:
        if node not in tree.parent:
            raise InputError(f"unknown node {quote(node)}")
    return nodes
