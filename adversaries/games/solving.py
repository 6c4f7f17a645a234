"""The solved games of a tree's parts, and the certificate that they make."""

from typing import Any, NamedTuple

import numpy as np

from adversaries.games.cycles import BestCycle, best_cycle
from adversaries.games.decisions import Decisions
from adversaries.games.rules import ABSENT, ActiveRootError, Rules, States
from adversaries.games.state_graph import StateGraph, explore
from adversaries.games.structure import TooLargeError, TreePart, split
from omapd import Tree
from omapd.exact import to_text
from omapd.formats import tree_to_json
from omapd.progress import OnProgress, tell
from verify.checkers.game import FORMAT, VERSION


class SolvedGame(NamedTuple):
    rules: Rules
    graph: StateGraph
    best: BestCycle


def solve_games(decisions: Decisions, max_states: int, on_progress: OnProgress) -> list[SolvedGame]:
    """The game of each part, the largest ratio first. Raises TooLargeError."""
    tell(on_progress, "looking for structure")
    try:
        return _solved(split(decisions), decisions, max_states, on_progress)
    except TooLargeError:
        # One unbounded game settles a tree of any size, and requests at a free root are what causes one.
        tree = decisions.tree
        if not tree.cost[tree.root] and not decisions.on_forest:
            paid = next(node for node in tree.nodes if tree.cost[node])
            pair = Tree([(tree.root, None, 0), (paid, tree.root, tree.cost[paid])])
            games = _solved([TreePart(pair, ())], decisions, max_states, None)
            if games[0].best.ratio is None:
                return games
        raise


def _solved(
    parts: list[TreePart], decisions: Decisions, max_states: int, on_progress: OnProgress
) -> list[SolvedGame]:
    graphs, states = [], 0

    def on_block(done: int, found: int) -> None:
        if states + found > max_states:
            raise TooLargeError(f"its game has more than {max_states:,} states")
        tell(on_progress, "listing states", states + done, states + found)

    for part in parts:
        try:
            graph = explore(rules := Rules(part, decisions, passive_root=True), on_block)
        except ActiveRootError:
            graph = explore(rules := Rules(part, decisions, passive_root=False), on_block)
        graphs.append((rules, graph))
        states += graph.size
    tell(on_progress, f"solving a game of {states:,} states")
    games = [SolvedGame(rules, graph, best_cycle(graph)) for rules, graph in graphs]
    return sorted(games, key=lambda game: (game.best.ratio is not None, -(game.best.ratio or 0)))


def certificate_of(games: list[SolvedGame]) -> dict[str, Any]:
    decisions, parts = games[0].rules.decisions, [_stored(*game) for game in games]
    return {
        "format": FORMAT,
        "version": VERSION,
        "algorithm": decisions.algorithm.name,
        "ratio": parts[0]["ratio"],
        "nodes": tree_to_json(decisions.tree),
        "parts": parts,
    }


def _stored(rules: Rules, graph: StateGraph, best: BestCycle) -> dict[str, Any]:
    assert best.ratio is not None
    text = {value: to_text(value * best.unit) for value in set(best.potentials)}
    return {
        "nodes": list(rules.part.tree.nodes),
        "ratio": to_text(best.ratio),
        "siblings": [list(group) for group in rules.part.siblings],
        "passive_root": rules.passive_root,
        "potentials": dict(zip(_names(graph.states), map(text.__getitem__, best.potentials), strict=True)),
    }


def _names(states: States) -> list[str]:
    """Each state in hex: every node's number with the place by which it is due, and then the order."""
    size, place = len(states), states >> 4
    due = states & 15 | 16 * np.arange(size, dtype=np.uint8)[:, None]
    order = np.argsort(place, axis=0).astype(np.uint8)
    padded = np.concatenate([due, order]).T.tobytes().hex(" ", 2 * size).split()
    lengths = 2 * (size + (place != ABSENT).sum(0))
    return [text[:length] for text, length in zip(padded, lengths.tolist(), strict=True)]
