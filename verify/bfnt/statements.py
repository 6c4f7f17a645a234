"""Every statement that is checked, and which of them speak of a given algorithm on a given tree."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple

from omapd.algorithms import LoadedAlgorithm

__all__ = ["LEMMAS", "Lemma", "inapplicable"]

_PAPER_PARAMETERS = {"separation": 3, "budget": 2}


class Lemma(NamedTuple):
    """`label` is the paper's LaTeX label or section; it is empty for the checks that tie a run to the paper.

    `needs` is what the statement speaks of: one "execution" of Algorithm 1, a whole run of "bfnt", or "any"
    schedule.
    """

    title: str
    label: str
    statement: str
    needs: Literal["any", "execution", "bfnt"]


# fmt: off
LEMMAS: Mapping[str, Lemma] = MappingProxyType({
    "feasible": Lemma(
        "The schedule is feasible", "",
        "every transmission is a rooted subtree, and every request is served in its window", "any"),
    "record": Lemma(
        "The record is true", "",
        "the record names real, active requests and the nodes that were sent", "execution"),
    "algorithm-steps": Lemma(
        "The steps are those of Algorithm 1", "alg:online",
        "earliest deadline first, while c(A_u) ≤ ĉ(u)/2; budgets split in proportion to cost", "execution"),
    "reduction": Lemma(
        "The reduction keeps costs", "Section 2",
        "a schedule carries over to the paid nodes, and back, at the same cost", "execution"),
    "progress": Lemma(
        "A transmission makes progress", "Section 3, first observation",
        "the virtual tree serves an active request", "execution"),
    "added-cost": Lemma(
        "A node spends little over half its budget", "lem:A_u_bound",
        "c(A_u) ≤ (ĉ(u) + c(u))/2", "execution"),
    "budget-covers-cost": Lemma(
        "A budget covers its node", "lem:c_upper_bound",
        "c(u) ≤ ĉ(u)", "execution"),
    "budget-conservation": Lemma(
        "Splitting keeps the budget", "Section 3.1",
        "ĉ(A_u) = ĉ(u), unless A_u is empty", "execution"),
    "level-count": Lemma(
        "Levels are no more than the depth", "Sections 3.1 and 4",
        "every level is at most D, in the virtual and in the concrete tree", "execution"),
    "level-budget": Lemma(
        "A level has at most the root's budget", "obs:level_cost",
        "the budgets on a level sum to at most 2c(r)", "execution"),
    "virtual-cost": Lemma(
        "A virtual tree is cheap", "lem:alg-pay",
        "c(T) ≤ 2(D+1)c(r), with the depth and root of its tree in the forest", "execution"),
    "transmission-cost": Lemma(
        "A transmission is cheap", "lem:alg-pay, lem:alg-pay-general",
        "it costs at most 2(D+1)c(r) on a 3-decreasing tree, and 6(D+1)c(r) on any", "execution"),
    "normal-form": Lemma(
        "The optimum can start at the transmission", "Section 3.2",
        "an optimum of the remaining requests sends one tree T* now, and none earlier", "bfnt"),
    "reconstruction-feasible": Lemma(
        "The reconstruction is feasible", "Section 3.2, observation",
        "without T*, and after the repairs, the optimum serves all that the transmission left", "bfnt"),
    "reconstructed-once": Lemma(
        "Repairs stay within T*", "lem:reconst_basic",
        "only nodes of T* are reconstructed, each at most once", "bfnt"),
    "reconstructed-spent": Lemma(
        "A reconstructed node spent its budget", "lem:reconst",
        "if u in T is reconstructed, then c(A_u) > ĉ(u)/2 and A_u ⊆ T*", "bfnt"),
    "spared-set": Lemma(
        "A set U is spared", "lem:goodsubset",
        "U ⊆ T* ∩ T; ĉ(U) = 2c(r); ĉ(u) ≤ 2c(u) on U; no node of U is reconstructed", "bfnt"),
    "reconstruction-saving": Lemma(
        "The reconstruction saves the root's cost", "Section 3.2, conclusion",
        "the repaired schedule costs at least c(r) less than the optimum", "bfnt"),
    "optimum-drop": Lemma(
        "The optimum drops by the root's cost", "lem:opt-pay, lem:opt-pay-general",
        "each transmission lowers the optimum of the remaining requests by at least c(r)", "bfnt"),
    "decreasing-forest": Lemma(
        "The forest is 3-decreasing", "Section 4, first observation",
        "each node hangs from its nearest ancestor of at least 3 times its cost", "execution"),
    "concrete-subtree": Lemma(
        "The concrete tree is a rooted subtree", "Section 4",
        "the union of the sets B_u is a rooted subtree, and is what was sent", "execution"),
    "concrete-budget": Lemma(
        "Three budgets cover a concrete node", "cor:c_chat_general",
        "c(v) ≤ 3ĉ(u) for v in B_u", "execution"),
    "concrete-level-budget": Lemma(
        "A concrete level has at most the root's budget", "lem:level_cost_general",
        "the budgets on a level of the concrete tree sum to at most 2c(r)", "execution"),
    "optimum-partition": Lemma(
        "The forest's optima fit in the optimum", "obs:opt_partitioning",
        "the optima of the forest's trees sum to at most OPT", "bfnt"),
    "tree-ratio": Lemma(
        "Each tree of the forest is competitive", "prp:single_instance_claim",
        "its concrete trees cost at most 6(D+1) times its own optimum", "bfnt"),
    "competitive-ratio": Lemma(
        "The run is competitive", "thm:node_weighted_competitive, thm:node_weighted_general",
        "it costs at most 2(D+1)·OPT on a 3-decreasing tree, and 6(D+1)·OPT on any", "bfnt"),
    "budget-split": Lemma(
        "The split has its linear consequences", "",
        "the facts about ĉ(v) = c(v)ĉ(u)/c(A_u) that the symbolic proofs assume", "execution"),
    "proof-premises": Lemma(
        "The symbolic proofs cover this run", "",
        "the real costs and budgets meet the premises given to Z3", "execution"),
})
# fmt: on


def inapplicable(algorithm: LoadedAlgorithm, *, decreasing: bool, as_bfnt: bool) -> dict[str, str]:
    """For each lemma that claims nothing about this algorithm on this kind of tree, the reason."""
    base = algorithm.built_in and algorithm.built_in.name
    ours = base in ("bfnt", "bfnt-shared")
    unchanged = algorithm.parameters.items() <= _PAPER_PARAMETERS.items()
    if as_bfnt or (ours and unchanged and (base == "bfnt" or decreasing)):
        return {}
    if ours and unchanged:
        reason = "bfnt-shared lets one tree of the forest serve another's requests, and the paper does not"
        return {name: reason for name, lemma in LEMMAS.items() if lemma.needs == "bfnt"}
    if ours:
        reason = f"the paper has separation 3 and budget 2, unlike {algorithm.name}"
    else:
        reason = f"{algorithm.name} is not the paper's algorithm"
    reasons = {name: reason for name, lemma in LEMMAS.items() if lemma.needs != "any"}
    for name in ("transmission-cost", "optimum-drop"):
        if decreasing:  # there they can be read off any schedule
            del reasons[name]
        else:
            reasons[name] = f"{reason}, and the tree is not 3-decreasing"
    return reasons
