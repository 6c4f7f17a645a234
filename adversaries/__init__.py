"""What is worst. The public modules each list their names in `__all__`:

`search` and `testing` find bad instances; `core`, `amplify`, `phases` and `compact` build witnesses;
`families` and `bracket` hold what is known about `bfnt`; `strategies` is for Hypothesis.
"""

__all__: list[str] = []
