"""What the replays of one pattern at rising sizes say about larger sizes. None of it is a proof."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

from omapd.exact import Number

# Each replay starts with its number of requests and its ratio. The smallest comes first.
Growth: TypeAlias = Sequence[Sequence[Any]]

# Two ratios within this share of each other count as equal: the third digit, which reports show.
CLOSE = 0.005
# With rounds and copies sharing the requests, the gap to a limit falls as size^-0.5. This leaves some slack.
_SLOWEST_DECAY = 0.35


def is_growing(growth: Growth) -> bool:
    """Whether the ratio rises with the logarithm of size about as fast as before, as no limit allows."""
    if len(growth) < 3:
        return False
    (small, first, *_), (middle, second, *_), (large, third, *_) = growth[-3:]
    if not small < middle < large:
        return False
    earlier, later = (second - first) / math.log(middle / small), (third - second) / math.log(large / middle)
    return bool(third > 1.02 * second and later >= 0.8 * earlier)


def bears_out(limit: Number | None, growth: Growth) -> bool:
    """Whether the largest replay has reached `limit`, or is closing in on it as fast as amplifying should."""
    if limit is None or not growth or is_growing(growth) or any(replay[1] > limit for replay in growth):
        return False
    large, last, *_ = growth[-1]
    if last >= (1 - CLOSE) * limit:
        return True
    # Against a replay of at most half the size: nearer ones differ by rounding as much as by the trend.
    small, earlier, *_ = next((replay for replay in reversed(growth) if 2 * replay[0] <= large), growth[-1])
    return bool(small < large and limit - last <= (limit - earlier) * (small / large) ** _SLOWEST_DECAY)
