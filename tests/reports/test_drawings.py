from fractions import Fraction
from itertools import combinations
from random import Random

import pytest

import omapd
from adversaries.patterns.phases import star_adversary
from omapd import Clock, Instance, Tree
from omapd.workloads import generate
from reports import walkthrough
from reports.drawing import timeline, tree_drawing
from reports.drawing.time_axis import TimeAxis
from reports.drawing.timeline import draw_timeline
from reports.drawing.tree_drawing import draw_tree
from reports.walkthrough import make_walkthrough
from tests.reports.support import STAR, STAR_RUN


def shaped(size, parent_of):
    return Tree([("0", None, 1), *((str(node), str(parent_of(node)), node) for node in range(1, size))])


@pytest.mark.parametrize("size", [1, 9, 60, 3000])
@pytest.mark.parametrize("shape", ["path", "star", "random"])
def test_boxes_fit_and_never_overlap(size, shape):
    random = Random(size)
    tree = shaped(size, {"path": lambda n: n - 1, "star": lambda n: 0, "random": random.randrange}[shape])
    wanted = random.sample(tree.nodes, min(size, 20))
    drawing = draw_tree(tree, wanted)
    assert set(wanted) <= {box.node for box in drawing.boxes}
    assert len(drawing.boxes) <= tree_drawing.MAX_NODES
    assert (drawing.left_out is None) == (len(drawing.boxes) == size) == (size <= 60)
    for box in drawing.boxes:
        assert box.width / 2 <= box.x <= drawing.width - box.width / 2
        assert 10 <= box.y <= drawing.height - 10
    for one, other in combinations(drawing.boxes, 2):
        assert abs(one.y - other.y) >= 20 or abs(one.x - other.x) >= (one.width + other.width) / 2


def test_a_long_chain_is_drawn_as_a_dotted_link_from_its_fork():
    parents = {999: 500}
    tree = shaped(1000, lambda node: parents.get(node, node - 1))
    skipped = {box.node: box.skipped for box in draw_tree(tree, ["998", "999"]).boxes}
    assert (skipped["998"], skipped["999"]) == (497, 0)
    assert "500" in skipped


@pytest.mark.parametrize(
    ("clock", "times", "labels"),
    [
        (None, [3, 50], ["10", "20", "30", "40", "50"]),
        (None, [7, 7], ["7"]),
        (None, [10**5000, 10**5000 + 3], ["1e+5000", "+0.5", "+1", "+1.5", "+2", "+2.5", "+3"]),
        (
            Clock("min", "2024-03-01T22:17:00"),
            [0, 200],
            ["2024-03-01 23:00", "2024-03-02 00:00", "2024-03-02 01:00"],
        ),
        (Clock("d", "2024-02-28"), [0, 2], ["2024-02-28", "2024-02-29", "2024-03-01"]),
        (Clock("s", "23:00:00"), [1, 4 * 3600], ["00:00 +1d", "01:00 +1d", "02:00 +1d", "03:00 +1d"]),
        (Clock("h"), [1, 25], ["5 h", "10 h", "15 h", "20 h", "25 h"]),
    ],
)
def test_ticks_are_round_and_show_dates(clock, times, labels):
    ticks = TimeAxis(Instance(STAR, clock=clock), times).ticks()
    assert [label for _, label in ticks] == labels
    assert all(0 <= place <= 1 for place, _ in ticks)


def line_of(instance):
    schedules = [(name, omapd.run(instance, name).transmissions) for name in ("bfnt", "serve-all")]
    return draw_timeline(instance, schedules)


def test_the_timeline_has_every_window_and_both_schedules():
    line = line_of(STAR_RUN)
    assert [lane.name for lane in line.lanes] == list("rabcde")
    assert line.left_out is None
    online, offline = line.strips
    assert [tip for _, _, tip in online.bars] == ["1: 1 transmission, cost 7", "9: 1 transmission, cost 4"]
    assert [strip.marks.count("M") for strip in line.strips] == [7, 6]
    assert (
        online.bars[0][0]
        == offline.bars[0][0]
        == pytest.approx(timeline.LEFT + (timeline.RIGHT - timeline.LEFT) / 9, abs=0.1)
    )
    assert online.bars[1][0] == timeline.RIGHT


def test_transmissions_at_one_instant_add_up_to_one_bar():
    online, _ = line_of(Instance(STAR, [(leaf, 0, 1) for leaf in "abcde"])).strips
    assert [tip for _, _, tip in online.bars] == ["1: 2 transmissions, cost 11"]


def test_nested_time_scales_are_drawn_in_order():
    line = line_of(star_adversary(3).run(phases=40).instance)
    assert "not to scale" in line.left_out
    assert len({x for x, _, _ in line.strips[0].bars}) == len(line.strips[0].bars) >= 40


@pytest.mark.parametrize("horizon", [1, 3000])
def test_a_large_run_is_cut_and_says_so(horizon):
    instance = generate(shaped(200, lambda node: node // 4), requests=2000, horizon=horizon, window=(1, 40))
    line = line_of(instance)
    drawn = sum(lane.windows.count("M") for lane in line.lanes)
    assert 0 < drawn <= timeline.MAX_REQUESTS
    assert f"Drawn: {drawn} of the 2,000 requests" in line.left_out
    assert all(strip.bars for strip in line.strips)
    assert len(make_walkthrough(instance, omapd.run(instance)).steps) <= walkthrough.MAX_STEPS


def test_the_replay_has_budgets_and_pending_requests():
    made = make_walkthrough(STAR_RUN, omapd.run(STAR_RUN, record=True))
    first, second = made.steps
    assert first["story"] == (
        "A request at r is due. Sending 5 nodes costs 7 and serves 5 of 6 pending requests. Paid so far: 7."
    )
    assert first["budgets"] == {0: "6", 1: "1.5", 2: "1.5", 3: "1.5", 4: "1.5"}
    assert first["turns"][0] == ["r", "6", "4", "a, b, c and d"]
    assert [row[-1] for row in first["pending"]] == ["served"] * 5 + ["waits"]
    assert (second["sent"], second["trigger"], second["waiting"]) == ([0, 5], 5, {5: 1})
    assert second["pending"] == [["e", "0", "9", "served"]]


def test_the_replay_explains_a_transmission_that_serves_nothing():
    instance = Instance(Tree([("r", None, 1), ("a", "r", Fraction(1, 2))]), [("a", 0, 1), ("r", 0, 2)])
    _, second = make_walkthrough(instance, omapd.run(instance, record=True)).steps
    assert "due and still active in its own virtual tree" in second["story"]
    assert "serves 0 of 0 pending" in second["story"]


def test_a_walkthrough_holds_the_transmission_that_it_opens_at():
    online = omapd.run(STAR_RUN, "path-only")
    made = make_walkthrough(STAR_RUN, online, most_steps=2, start=4)
    assert [step["number"] for step in made.steps] == [3, 4]
    assert made.steps[made.start] == make_walkthrough(STAR_RUN, online).steps[4]


def test_a_cut_replay_says_so():
    made = make_walkthrough(STAR_RUN, omapd.run(STAR_RUN, "path-only"), most_steps=2)
    assert made.left_out == "Shown: the first 2 of 6 transmissions."
    assert not made.has_budgets
