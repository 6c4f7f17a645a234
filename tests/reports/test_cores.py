import re
from dataclasses import replace
from fractions import Fraction

import pytest

from adversaries.patterns.amplify import amplify
from adversaries.patterns.compact import Compact
from adversaries.patterns.core import Core
from adversaries.patterns.phases import star_adversary
from omapd import Request, Transmission, Tree
from reports.drawing.core_drawing import cost_label, draw_core
from reports.worst_case import RefutedError, study, study_file
from tests.reports.support import BAIT, COPIED


def studied(witness):
    return study(witness, witness.algorithm, "core", Compact.of(witness)).pattern


def words(plot):
    return re.findall(r"<text[^>]*>([^<]*)</text>", plot.inline())


def test_standing_requests_are_named_as_the_cause():
    pattern = studied(amplify(BAIT, rounds=100))
    assert pattern.story == (
        "bfnt pays about 2.36 a round against 1.02 offline, because it serves standing requests long before "
        "they are due, only to see them issued again."
    )
    assert pattern.limit == Fraction(7, 3)
    assert words(pattern.plot) == ["1", "1/3", "1", "1/3", "2", "1/3", "3", "1/3", "4"]


def test_a_pattern_that_keeps_growing_has_no_limit_and_no_huge_figures():
    core = Core.single(Tree([("r", None, 1), ("a", "r", 10**13)]), "r", "a")
    pattern = studied(amplify(core, "serve-all", rounds=100))
    assert pattern.limit is None
    assert "pays about 1.01 a round against 0.01 offline" in pattern.story


def test_a_resent_root_is_named_as_the_cause():
    pattern = studied(amplify(COPIED, copies=50))
    assert pattern.story == (
        "bfnt pays about 66.7 against 17.7 offline, because it leaves requests waiting and so sends the root "
        "50 times where once would do."
    )
    assert words(pattern.plot) == ["1", "1/3⁺", "×50"]


def test_the_same_core_gets_no_cause_where_it_does_not_hurt():
    assert (
        studied(amplify(COPIED, "serve-all", copies=50)).story
        == "serve-all pays about 17.7 against 17.7 offline."
    )


def test_two_causes_come_with_their_shares():
    tree = Tree([("r", None, 1), ("a", "r", 1), *((leaf, "a", Fraction(1, 3)) for leaf in "wxyz")])
    story = studied(amplify(Core.single(tree, "a", "wxyz", pivot="a"), rounds=10, copies=10)).story
    assert re.findall(r"\((\d+)% of the excess\)", story) == ["57", "43"]


def test_a_transmission_for_a_request_already_served_is_named_as_the_cause():
    tree = Tree([("r", None, 1), ("a", "r", Fraction(1, 2))])
    core = Core(tree, (Request("a", 0, 0), Request("r", 0, 1)), (Transmission(0, ("r", "a")),))
    assert "it transmits for requests that it has already served" in studied(amplify(core)).story


def test_phases_are_explained():
    pattern = studied(star_adversary(20).run("jrp", phases=10))
    assert "stops once jrp has paid 41/21 times" in pattern.story
    assert words(pattern.plot) == ["1", "1", "×20"]


def test_a_large_core_says_what_is_not_drawn():
    tree = Tree([("r", None, 1000), *((str(leaf), "r", leaf) for leaf in range(1, 101))])
    compact = Compact("bfnt", Core.single(tree, "r"), 1, 1, 1, 1, 1)
    assert words(draw_core("wide", compact))[-1] == "82 nodes not drawn"


@pytest.mark.parametrize(
    ("cost", "label"),
    [
        ("1", "1"),
        ("0.9999", "1⁻"),
        ("0.33334", "1/3⁺"),
        ("0.361", "0.361"),
        ("34.55", "34.55"),
        ("0.0769230", "1/13⁻"),
        ("1e-9", "1e-9"),
    ],
)
def test_costs_beside_a_threshold_are_marked(cost, label):
    assert cost_label(Fraction(cost)) == label


def test_an_origin_that_does_not_make_the_witness_is_not_drawn():
    witness = amplify(BAIT, rounds=5)
    assert study_file(witness, "bfnt", "core", "w.json").pattern
    forged = replace(witness, origin=amplify(COPIED).origin)
    assert study_file(forged, "bfnt", "core", "w.json").pattern is None
    with pytest.raises(RefutedError, match=r"w\.json: refuted: ratio"):
        study_file(replace(witness, ratio=3), "bfnt", "core", "w.json")


def test_figures_have_the_same_bytes_every_time(monkeypatch):
    plot = draw_core("core", Compact.of(amplify(COPIED, copies=3)))
    first = plot.svg(), plot.pdf()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    assert (plot.svg(), plot.pdf()) == first
    assert b"/Type3" not in first[1]
