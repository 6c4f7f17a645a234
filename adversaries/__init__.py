"""What is worst. The public modules each list their names in `__all__`:

`search` and `testing` find bad instances; `core`, `amplify`, `phases` and `compact` build witnesses;
`families` and `bracket` hold what is known about `bfnt`; `strategies` is for Hypothesis.
"""

from omapd.lazy import refuse_name_clash

refuse_name_clash(__name__)
