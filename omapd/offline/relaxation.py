"""Solving a piece's LP, block by block along the time axis, and rounding it.

The simplex method is superlinear, but a dual depends little on what is far away. Each block takes the
earlier duals as given, looks a few windows' lengths ahead, and settles the duals of its own windows.
"""

from bisect import bisect_left, insort
from collections.abc import Sequence

from omapd.offline.duals import made_feasible
from omapd.offline.piece import Piece
from omapd.offline.problem import NO_NODE, Problem
from omapd.offline.program import formulate
from omapd.offline.resources import Resources

BLOCK_WINDOWS = 2_000
# In units of a long window.
_LOOK_AHEAD = 4


def relax(piece: Piece, resources: Resources, *, block: int = BLOCK_WINDOWS) -> None:
    """Offer the piece the LP's duals and its rounded solution, as far as there is time."""
    from omapd.offline.backends import glop

    piece.relaxed = True
    windows = piece.problem.windows
    duals: list[int] = []
    slots: list[int | None] = []
    reaching: list[int] = []
    try:
        while (start := len(duals)) < len(windows):
            end, horizon = _extent(piece, start, block)
            reaching = [index for index in reaching if windows[index][1] >= windows[start][0]]
            part = piece.problem.part([windows[index] for index in reaching] + windows[start:horizon])
            program = formulate(part, resources)
            values, wanted = glop.relax(program, [duals[index] for index in reaching], resources)
            own = slice(len(reaching), len(reaching) + end - start)
            found = made_feasible(part, wanted, resources)[own]
            rounded = program.slots([value > 0.499 for value in values])[own]
            slots += [None if slot is None else piece.problem.slot_at(part.times[slot]) for slot in rounded]
            duals += found
            reaching += [index for index in range(start, end) if duals[index]]
    finally:
        if done := len(duals):
            if done < len(windows):
                duals = made_feasible(piece.problem, duals + piece.duals[done:], Resources())
            piece.offer_duals(duals)
            piece.offer_slots(_completed(piece.problem, slots + piece.slots[done:]))


def _extent(piece: Piece, start: int, block: int) -> tuple[int, int]:
    """Where the block's own windows end, and where those that it looks ahead to end."""
    windows = piece.problem.windows

    def ahead(index: int) -> int:
        return bisect_left(
            windows, (windows[min(index, len(windows) - 1)][0] + _LOOK_AHEAD * piece.long_window,)
        )

    end = max(start + block, ahead(ahead(start)))
    horizon = ahead(end)
    return (len(windows), len(windows)) if horizon + block // 2 >= len(windows) else (end, horizon)


def _completed(problem: Problem, slots: Sequence[int | None]) -> list[int]:
    """Give each window that has no slot the one at which it adds least."""
    parent, _, windows, _ = problem
    sent = problem.sent(slots)
    complete = [slot or 0 for slot in slots]
    for last, index in sorted((windows[index][1], index) for index, slot in enumerate(slots) if slot is None):
        first, _, node, _ = windows[index]
        added = []
        while node != NO_NODE:
            at = bisect_left(sent[node], last + 1)
            if at and sent[node][at - 1] >= first:
                last = sent[node][at - 1]
                break
            added.append(node)
            node = parent[node]
        complete[index] = last
        for node in added:
            insort(sent[node], last)
    return complete
