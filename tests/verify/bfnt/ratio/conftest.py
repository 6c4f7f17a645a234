import pytest

from verify.bfnt.ratio import upper_bound
from verify.smt import discharge, using_z3

_ANSWERS = {}


def _discharge_once(obligation, *, time_limit):
    # Equal terms share an id while they live, so each entry keeps its obligation.
    with using_z3():
        key = obligation.assumed.get_id(), obligation.claim.get_id(), time_limit
    if key not in _ANSWERS:
        _ANSWERS[key] = obligation, discharge(obligation, time_limit=time_limit)
    return _ANSWERS[key][1]


@pytest.fixture(autouse=True)
def each_query_once(monkeypatch):
    """Most steps recur in every proof, so Z3's answer to the very same formula is reused."""
    monkeypatch.setattr(upper_bound, "discharge", _discharge_once)
