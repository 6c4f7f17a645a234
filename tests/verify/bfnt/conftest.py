import pytest

from verify.bfnt.lemmas import shared_dp


@pytest.fixture
def without_the_dp(monkeypatch):
    """Every optimum comes from the offline solver."""
    monkeypatch.setattr(shared_dp, "_MOST_NODES", 0)
