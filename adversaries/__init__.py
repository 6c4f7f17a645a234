"""What is worst.

`search` and `testing` find bad instances, and `patterns` builds witnesses from small ones. `bounds` proves
ratios, by `games` (one tree), `lower_bounds` (every algorithm) and `bfnt`. `strategies` is for Hypothesis.
"""

from omapd.lazy import refuse_name_clash

refuse_name_clash(__name__)
