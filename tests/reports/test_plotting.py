from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib
import pytest
from matplotlib.colors import to_hex

from adversaries.patterns.amplify import amplify
from omapd import InputError, Instance, Transmission, Tree, write_witness
from reports.drawing.canvas import ONLINE
from reports.plotting import plot_timeline, plot_tree, plot_worst_case
from tests.reports.support import BAIT, COPIED, STAR, STAR_RUN, hostile
from verify.checkers.witness import make_witness


def words(figure):
    return [text.get_text() for holder in (figure, *figure.axes) for text in holder.texts]


def filled(figure):
    (axes,) = figure.axes
    names = [text.get_text() for text in axes.texts[::2]]
    return {
        name for name, box in zip(names, axes.patches, strict=True) if to_hex(box.get_facecolor()) == ONLINE
    }


def test_the_tree_has_every_id_and_cost():
    figure = plot_tree(STAR, highlight="b")
    assert words(figure) == ["r", "3", "a", "1", "b", "1", "c", "1", "d", "1", "e", "1"]
    assert filled(figure) == {"b"}


def test_the_timeline_has_both_schedules():
    figure = plot_timeline(STAR_RUN)
    assert words(figure)[0] == "bfnt costs 11; optimum: 8"
    assert [len(line.get_xdata()) for line in figure.axes[0].lines] == [7, 6]


def test_a_worst_case_is_its_pattern_or_else_the_nodes_that_do_the_harm(tmp_path):
    witness = amplify(COPIED, copies=50)
    for source in (witness, write_witness(tmp_path / "w.json", witness)):
        assert words(plot_worst_case(source))[-3:] == ["1", "1/3⁺", "×50"]
    key = words(plot_worst_case(witness))[1]
    assert ("frame" in key, "outline" in key) == (True, False)
    assert filled(plot_worst_case(replace(amplify(COPIED, copies=5), origin={}))) == {"r"}
    assert filled(plot_worst_case(replace(amplify(BAIT, rounds=5), origin={}))) == set("abcd")


def test_of_a_large_tree_only_the_part_in_use_is_drawn():
    tree = Tree([("r", None, 9), *((str(leaf), "r", 1) for leaf in range(40))])
    instance = Instance(tree, [("7", 0, 1), ("8", 0, 2)])
    figure = plot_worst_case(make_witness(instance, [Transmission(1, ("r", "7", "8"))], "path-only"))
    assert words(figure)[2::2] == ["r", "7", "8"]
    assert filled(figure) == {"r"}


def test_a_notebook_gets_a_picture_of_any_names_and_threads_leave_the_settings_alone():
    before = dict(matplotlib.rcParams)
    with ThreadPoolExecutor(3) as pool:
        pictures = set(pool.map(lambda _: plot_tree(hostile())._repr_png_(), range(3)))
    assert [picture[:4] for picture in pictures] == [b"\x89PNG"]
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda: plot_tree(STAR, highlight=["z"]), "no node 'z'"),
        (lambda: plot_tree("star.json"), "read_instance"),
        (lambda: plot_timeline(Instance(STAR)), "no requests"),
        (lambda: plot_worst_case(STAR_RUN), "no witness"),
    ],
)
def test_bad_input(plot, message):
    with pytest.raises(InputError, match=message):
        plot()
