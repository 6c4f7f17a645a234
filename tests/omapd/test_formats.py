import json
import pickle
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversaries.strategies import instances, trees
from omapd import Clock, InputError, Instance, Tree, read_instance, write_instance
from omapd.exact import display, exact, to_text
from omapd.files import write_atomically

ROOT = '{"id": "r", "cost": 1}'


def document(nodes=ROOT, requests="", extra=""):
    return f'{{{extra}"nodes": [{nodes}], "requests": [{requests}]}}'


def node(name, parent, cost=1):
    return f'{{"id": "{name}", "parent": "{parent}", "cost": {cost}}}'


BAD = [
    (document(f"{ROOT}, {node('a', 'b')}, {node('b', 'a')}"), "cycle: 'a' -> 'b' -> 'a'"),
    (document(node("a", "a")), "no root"),
    (document(f'{ROOT}, {{"id": "s", "parent": null, "cost": 1}}'), "2 roots, among them 'r' and 's'"),
    (document(f"{ROOT}, {node('r', 'r')}"), "nodes[1] ('r'): duplicate id, first used by nodes[0]"),
    (document(f"{ROOT}, {node('a', 'x')}"), "nodes[1] ('a'): unknown parent 'x'"),
    (document(f"{ROOT}, {node('a', 'r', -1)}"), "nodes[1] ('a'): the cost -1 is negative"),
    (document(f"{ROOT}, {node('a', 'r', 'NaN')}"), "nodes[1] ('a'): the cost 'NaN' is not a finite"),
    (document(f"{ROOT}, {node('a', 'r', 'Infinity')}"), "not a finite number"),
    (document(f"{ROOT}, {node('a', 'r', 'true')}"), "the cost True is not a number"),
    (document(f"{ROOT}, {node('a', 'r', '1e999999999')}"), "more than 50,000 digits"),
    (document(f"{ROOT}, {node('a', 'r', '1e-' + '9' * 5000)}"), "more than 50,000 digits"),
    (document(f"{ROOT}, {node('a', 'r', '9' * 60000)}"), "more than 50,000 digits"),
    (document('{"id": "r", "cost": "1/0"}'), "divides by zero"),
    (document('{"id": 7, "cost": 1}'), "nodes[0]: id: expected a string, found 7"),
    (document('{"id": "\\ud800", "cost": 1}'), "not valid Unicode"),
    (document('{"id": "r"}'), "nodes[0]: the key 'cost' is missing"),
    (document('{"id": "r", "cost": 1, "cost": 2}'), "the key 'cost' appears twice"),
    (document("3"), "nodes[0]: expected an object"),
    (document(""), "no nodes"),
    (document(requests='{"node": "x", "arrival": 0, "deadline": 1}'), "requests[0]: unknown node 'x'"),
    (document(requests='{"node": "r", "arrival": 2, "deadline": 1}'), "deadline 1 is before the arrival 2"),
    (document(requests='{"node": "r", "arrival": "soon", "deadline": 1}'), "requests[0]: the arrival 'soon'"),
    (document(extra='"version": 2, '), "2 is newer than this omapd reads"),
    (document(extra='"format": "other", '), "expected 'omapd-instance'"),
    (document(extra='"time": {"unit": "moons"}, '), "time: the time unit 'moons'"),
    (document(extra='"time": 3, '), "time: expected an object"),
    ('{"nodes": [\n{"id": }', "line 2, column 8: broken JSON"),
    ("[" * 200_000, "nested too deeply"),
    ("[]", "must be a JSON object"),
    ("", "empty"),
]


@pytest.mark.parametrize(("text", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_input_names_the_file_the_place_and_the_cause(tmp_path, text, message):
    path = tmp_path / "bad.json"
    path.write_text(text)
    with pytest.raises(InputError) as caught:
        read_instance(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)
    assert len(str(caught.value)) < 400


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_opens(tmp_path, encoding):
    path = tmp_path / "instance.json"
    path.write_bytes(document('{"id": "Köln", "cost": 0.1}').encode(encoding))
    assert read_instance(path).tree.triples() == [("Köln", None, Fraction(1, 10))]


@given(instances(trees(kind="edge-weighted")))
def test_a_written_instance_reads_back(tmp_path_factory, instance):
    path = write_instance(tmp_path_factory.getbasetemp() / "round-trip.json", instance)
    assert read_instance(path) == instance == pickle.loads(pickle.dumps(instance))
    assert json.loads(path.read_text())["version"] == 1


def test_long_times_labels_and_the_clock_survive(tmp_path):
    time = Fraction(10**6000 + 1, 7**5000)
    instance = Instance(Tree([("r", None, 1)]), [("r", 0, time, "007")], clock=Clock("h", "2024-01-01"))
    assert read_instance(write_instance(tmp_path / "long.json", instance)) == instance


@given(st.fractions())
def test_stored_numbers_are_what_fraction_reads(value):
    assert Fraction(to_text(value)) == value == exact(to_text(value))


@pytest.mark.parametrize(
    ("value", "shown"),
    [("194.4", "194.4"), ("1/3", "≈0.333333"), ("12345678.25", "12345678.25"), ("1e400", "1e+400"), (0, "0")],
)
def test_display_marks_rounding(value, shown):
    assert display(exact(value)) == shown


def test_a_tree_cannot_be_changed():
    tree = Tree([("r", None, 1)])
    with pytest.raises(AttributeError):
        tree.root = "x"
    with pytest.raises(TypeError):
        tree.cost["r"] = 0


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = write_atomically(tmp_path / "kept.txt", "old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.txt", "old")]


@given(trees(), st.data())
def test_a_tree_lists_everything_depth_first_whatever_the_order_given(tree, data):
    given_order = data.draw(st.permutations(tree.triples()))
    shuffled = Tree(given_order)

    def visit(top):
        return [top, *(met for node, above, _ in given_order if above == top for met in visit(node))]

    assert list(shuffled.nodes) == list(shuffled.parent) == list(shuffled.cost) == visit(tree.root)
    chosen = data.draw(st.lists(st.sampled_from(tree.nodes)))
    spanned = {node for start in chosen for node in tree.path(start)}
    in_order = tuple(node for node in shuffled.nodes if node in spanned)
    assert shuffled.priced_span(chosen) == (in_order, tree.cost_of(spanned))
