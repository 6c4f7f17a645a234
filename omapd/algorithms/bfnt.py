"""The algorithm of Buchbinder, Feldman, Naor and Talmon (SODA 2017)."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from omapd.algorithms.on_forest import OnForest
from omapd.exact import Number, divide
from omapd.model import Tree
from omapd.plugin import Pending


class Pick(NamedTuple):
    """One pass of the inner loop: the request chosen, and the nodes that it added, top-down."""

    request: Pending
    path: tuple[str, ...]


class Turn(NamedTuple):
    """One pass of the outer loop: a node u, its budget ĉ(u), its level, and its picks."""

    node: str
    budget: Number
    level: int
    picks: tuple[Pick, ...]

    @property
    def added(self) -> tuple[str, ...]:
        """The set A_u."""
        return tuple(node for pick in self.picks for node in pick.path)


class Record(NamedTuple):
    """Why a transmission happened. Nodes are paid nodes; `turns` is in the order of the queue."""

    trigger: Pending
    turns: tuple[Turn, ...]
    virtual: tuple[str, ...]
    concrete: tuple[str, ...]

    @property
    def root(self) -> str:
        """The root of the virtual tree."""
        return self.virtual[0]


class Bfnt(OnForest):
    """Algorithm 1 on each tree of the forest of Section 4. The paper has `separation` 3 and `budget` 2."""

    shared = False

    def __init__(self, tree: Tree, *, separation: Number = 3, budget: Number = 2) -> None:
        super().__init__(tree, separation=separation, shared=self.shared)
        self.separation, self.budget = separation, budget
        self._last: tuple[Pending, list[Turn]] | None = None

    def select(self, root: str, trigger: Pending) -> Iterable[str]:
        """Algorithm 1, in the paper's notation; the numbers are its lines.

        A node's requests are removed as it joins T or A_u, so those still active under u are the ones in
        T_u \\ (T ∪ A_u).
        """
        c, active, turns = self.forest.cost, self.active, []
        T = {root}  # 1
        active.remove(root)
        Q = deque([(root, self.budget * c[root], 0)])  # 2: each node with its budget ĉ and its level
        while Q:  # 3
            u, ĉ_u, level = Q.popleft()  # 4
            A_u: list[str] = []
            c_A_u: Number = 0
            picks = []
            while 2 * c_A_u <= ĉ_u and (request := active.most_urgent_under(u)):  # 5, 6
                path = self.path_to(request, T)  # 7
                A_u += path
                for v in path:
                    T.add(v)  # 9, early: as printed, the loop would pick one request for ever
                    active.remove(v)
                    c_A_u += c[v]
                picks.append(Pick(request, tuple(path)))
            for v in A_u:  # 8
                Q.append((v, divide(c[v] * ĉ_u, c_A_u), level + 1))
            turns.append(Turn(u, ĉ_u, level, tuple(picks)))
        self._last = trigger, turns
        return [turn.node for turn in turns]  # 10: T, in the order of Q

    def on_deadline(self, now: Number, pending: Sequence[Pending]) -> Iterable[str]:
        self._last = None
        return super().on_deadline(now, pending)

    def explain(self) -> Record | None:
        """The record of the latest transmission; None for one that served only free nodes."""
        if self._last is None:
            return None
        trigger, turns = self._last
        virtual = tuple(turn.node for turn in turns)
        concrete = sorted(self.concrete(virtual), key=self.tree.position.__getitem__)
        return Record(trigger, tuple(turns), virtual, tuple(concrete))


class BfntShared(Bfnt):
    """`bfnt`, but a request stops being active as soon as any transmission passes its node."""

    shared = True
