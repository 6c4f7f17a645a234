"""The ratio on paths, and the steps of its proof. The argument is in docs/ratio.md, under "Paths"."""

from collections.abc import Iterator
from fractions import Fraction

import z3

from omapd.exact import Number
from verify.bfnt.ratio.obligations import Inequality
from verify.smt import real


def one_chain_ratio(depth: int, separation: Fraction) -> Fraction:
    """Each request at the root drags along a chain of nodes as costly as the root, and a leaf."""
    return depth + 1 / separation


def staircase_ratio(depth: int, separation: Fraction) -> Fraction:
    """Nodes of cost 1 under a root of cost `separation` are sent one by one, from the top down."""
    return (depth + 1) * (separation + Fraction(depth, 2)) / (separation + depth)


def path_ratio(depth: int, separation: Fraction) -> Fraction:
    return max(one_chain_ratio(depth, separation), staircase_ratio(depth, separation))


def path_steps(depth: int, separation: Fraction, upper: Number) -> Iterator[Inequality]:
    """An offline transmission of cost `prefix` is charged at most `upper`·`prefix`. Call inside `using_z3`.

    Each of its nodes is charged its `weight`, which is its cost over that of its virtual `root`, times the
    most that a transmission of its virtual tree can have `paid`.
    """
    s, d = real(separation), real(depth)
    root, parent, cost, chain, weight = z3.Reals("root parent cost chain weight")
    yield Inequality(
        "path-node-cost",
        {
            "induction: the virtual parent costs at most as much as the root": parent <= root,
            "decreasing": z3.And(cost > 0, s * cost <= parent),
            "a node of B_v": chain < s * cost,
        },
        chain,
        root,
    )
    sent, left, others = z3.Reals("sent left others")
    yield Inequality(
        "path-below-prefix",
        {
            "some of the nodes left below the prefix are sent": z3.And(sent >= 1, sent <= left, root > 0),
            "path-node-cost": z3.And(others <= (sent - 1) * root, s * cost <= root),
        },
        others + cost,
        (left - 1 + real(1 / separation)) * root,
    )
    weighted = {"the weight": z3.And(cost > 0, root > 0, weight * root == cost)}
    yield Inequality(
        "path-weight",
        weighted | {"a virtual root, or path-node-cost": z3.Or(cost == root, s * cost <= root)},
        weight,
        z3.If(cost == root, real(1), real(1 / separation)),
    )
    charge, weights, costs, prefix, room, paid = z3.Reals("charge weights costs prefix room paid")
    yield Inequality(
        "path-charge",
        weighted
        | {
            "path-below-prefix": paid <= prefix + room * root,
            "induction on the nodes": charge <= weights * prefix + room * costs,
        },
        charge + weight * paid,
        (weights + weight) * prefix + room * (costs + cost),
    )

    # Where every node is a virtual root, each costs more than `low` = c(top)/s. `extra` sums the differences.
    n, low, extra, more = z3.Reals("n low extra more")

    def total(below: z3.ArithRef, extra: z3.ArithRef) -> z3.ArithRef:
        return (s + below) * low + extra

    def sum_of_prefixes(below: z3.ArithRef, extra: z3.ArithRef) -> z3.ArithRef:
        return (below + 1) * (s + below / 2) * low + below * extra

    positive = z3.And(low > 0, extra >= 0)
    yield Inequality(
        "path-staircase",
        {
            "positive": z3.And(positive, n >= 0, more >= 0),
            "induction on the nodes": charge <= sum_of_prefixes(n, extra),
        },
        charge + total(n + 1, extra + more),
        sum_of_prefixes(n + 1, extra + more),
    )
    cases = z3.Or(
        z3.And(left >= 1, weights <= d + 1 - left, charge <= weights + left - 1 + real(1 / separation)),
        z3.And(weights <= d + real(1 / separation), charge <= weights),
        z3.And(positive, total(d, extra) == 1, charge <= sum_of_prefixes(d, extra)),
    )
    name = "a prefix of cost 1 leaves nodes out, or has a node that is no virtual root, or is a staircase"
    yield Inequality("path-ratio", {name: cases}, charge, real(upper))
