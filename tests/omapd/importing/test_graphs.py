import json
import random
from fractions import Fraction

import networkx as nx
import pytest

from omapd import InputError
from omapd.importing import import_instance
from tests.omapd.importing.conftest import at, links, said

NODES = [(0, "Hub"), (1, "Twin"), (2, "Twin"), (3, "Köln")]
LINKS = [(0, 1, "5"), (1, 0, "0.1"), (1, 2, "0"), (2, 3, "0.20000000000000000001"), (0, 3, "9"), (3, 3, "1")]
TREE = {"0": (None, 0), "1": ("0", Fraction("0.1")), "2": ("1", 0), "3": ("2", Fraction(LINKS[3][2]))}

GML = (
    "graph [\n"
    + "".join(f'node [ id {node} label "{label}" ]\n' for node, label in NODES).replace("ö", "&#246;")
    + "".join(f"edge [ source {a} target {b} Length {length} ]\n" for a, b, length in LINKS)
    + "]"
)
GRAPHML = (
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="n" for="node" attr.name="label"/>'
    '<key id="w" for="edge" attr.name="weight" attr.type="double"><default>0</default></key><graph>'
    + "".join(f'<node id="{node}"><data key="n">{label}</data></node>' for node, label in NODES)
    + "".join(f'<edge source="{a}" target="{b}"><data key="w">{w}</data></edge>' for a, b, w in LINKS)
    + "</graph></graphml>"
).replace('<data key="w">0</data>', "")
NODE_LINK = (
    f'{{"nodes": {json.dumps([{"id": node, "name": label} for node, label in NODES])}, "links": ['
    + ", ".join(f'{{"source": {a}, "target": {b}, "dist": {length}}}' for a, b, length in LINKS)
    + "]}"
)
FILES = {
    "gml": GML,
    "graphml": GRAPHML,
    "graphml in utf-16": ('<?xml version="1.0" encoding="UTF-16"?>' + GRAPHML).encode("utf-16"),
    "links": NODE_LINK,
    "edges": NODE_LINK.replace('"links"', '"edges"'),
}
each_file = pytest.mark.parametrize("graph", FILES.values(), ids=FILES)


@each_file
def test_published_files_are_read_exactly(load, graph):
    imported = load(graph, root=0)
    assert links(imported) == TREE
    for note in ("1 parallel link", "1 link of length 0", "to itself", "lengths are from", "shortest-path"):
        assert said(imported, note)


@each_file
def test_nodes_are_named_as_the_requests_name_them(load, graph):
    assert links(load(graph, at(3), root="Hub")) == TREE
    instance = load(graph, at("Köln", "Hub", 2), root=0).instance
    assert instance.tree.nodes == ("Hub", "Twin (1)", "Twin (2)", "Köln")
    assert [request.node for request in instance.requests] == ["Köln", "Hub", "Twin (2)"]
    with pytest.raises(InputError, match="line 2: 'Twin' may be any of"):
        load(graph, at("Twin"), root="Hub")
    with pytest.raises(InputError, match="--root: 'Twin' may be any of"):
        load(graph, root="Twin")


def test_labels_that_are_other_nodes_ids(load):
    graph = 'graph [ node [ id 0 label "1" ] node [ id 1 label "2" ] edge [ source 0 target 1 ] ]'
    with pytest.raises(InputError, match="--names"):
        load(graph, at(1), root=1)
    assert links(load(graph, at(1), root=1, names="label")) == {"1": (None, 0), "2": ("1", 1)}
    assert links(load(graph, at(0, 1), root=1)) == {"1": (None, 0), "0": ("1", 1)}


def test_coordinates_and_nodes_without_them(load):
    graph = (
        "graph [ node [ id 0 Latitude 0 Longitude 0 ] node [ id 1 Latitude 0 Longitude 1 ] "
        'node [ id 2 label "Lost" ] edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]'
    )
    spared = load(graph, at(1), root=0)
    assert links(spared) == {"0": (None, 0), "1": ("0", Fraction("111.195"))}
    assert said(spared, "'Lost (id 2)' (--missing-length or --length hops keeps them)")
    for needed in ({"requests": at("Lost"), "root": 0}, {"root": 2}):
        with pytest.raises(InputError, match=r"'Lost \(id 2\)'.*--missing-length.*--length hops"):
            load(graph, **needed)
    assert links(load(graph, root=0, length="hops")) == {"0": (None, 0), "1": ("0", 1), "2": ("1", 1)}
    measured = load(graph, root=0, missing_length=7, root_cost=2)
    assert links(measured) == {"0": (None, 2), "1": ("0", Fraction("111.195")), "2": ("1", 7)}
    plane = '{"nodes": [{"pos": [0, 0]}, {"pos": [0.3, 0.4]}], "links": [{"source": 0, "target": 1}]}'
    assert links(load(plane, root=0))["1"] == ("0", Fraction(1, 2))


@pytest.mark.parametrize("unknown", ["a,x,", "r,x,\nx,a,", "a,x,\nx,y,", "x,y,"])
def test_an_unknown_length_that_the_tree_can_do_without(load, unknown):
    imported = load(f"from,to,km\nr,a,2\n{unknown}", at("a"), root="r")
    assert links(imported) == {"r": (None, 0), "a": ("r", 2)}
    assert said(imported, "'x'")


@pytest.mark.parametrize("rows", ["r,a,2\na,b,2\nr,b,", "r,a,2\na,x,\nx,b,\nb,c,1", "r,a,"])
def test_an_unknown_length_that_may_be_in_the_tree(load, rows):
    with pytest.raises(InputError, match=r"cannot be known.*--missing-length"):
        load(f"from,to,km\n{rows}", root="r")


WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="edges"))),
}


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_files_that_networkx_writes(tmp_path, form, kind):
    rng = random.Random(1)
    names = ["Köln", 'say "hi"', "a & <b>", "&amp;", "007", "NA", "#1", "[x]", "東京", "😀", "a\\b"]
    graph = kind(name="graph [")
    graph.add_nodes_from(names, open=True)
    for index, name in enumerate(names[1:], 1):
        for other in rng.choices(names[:index], k=3):
            weight = rng.choice([rng.random(), rng.randrange(9), 1e-7, 1.5e22, 2**40])
            graph.add_edge(other, name, weight=weight, note="two\nlines")
    WRITERS[form](graph, tmp_path / f"graph.{form}")
    tree = import_instance(tmp_path / f"graph.{form}", root="Köln", names="label").instance.tree
    for *_, data in graph.edges(data=True):
        data["weight"] = Fraction(str(data["weight"]))
    expected = nx.single_source_dijkstra_path_length(graph.to_undirected(), "Köln")
    assert {node: tree.cost_of(tree.span([node])) for node in tree.nodes} == expected


@pytest.mark.parametrize("form", ["gml", "json"])
def test_positions_that_networkx_writes(tmp_path, form):
    graph = nx.Graph([("r", "a")])
    nx.set_node_attributes(graph, {"r": (0, 0), "a": [0.3, 0.4]}, "pos")
    WRITERS[form](graph, tmp_path / f"graph.{form}")
    assert links(import_instance(tmp_path / f"graph.{form}", root="r"))["a"] == ("r", Fraction(1, 2))


def test_links_that_give_the_positions_of_named_nodes(load):
    graph = '{"nodes": [{"id": "r"}, {"id": "a"}], "links": [{"source": 1, "target": 0, "weight": 7}]}'
    assert links(load(graph, root="r")) == {"r": (None, 0), "a": ("r", 7)}


def test_a_matrix_that_is_mostly_zeros_must_say_what_they_mean(load):
    matrix = ",r,a,b,c\nr,0,5,0,0\na,5,0,1,0\nb,0,1,0,2\nc,0,0,2,0"
    with pytest.raises(InputError, match="6 of the matrix's 12 distances are 0; give --zeros"):
        load(matrix, root="r")
    path = {"r": (None, 0), "a": ("r", 5), "b": ("a", 1), "c": ("b", 2)}
    assert links(load(matrix, root="r", zeros="absent")) == path
    assert {cost for _, cost in links(load(matrix, root="r", zeros="links")).values()} == {0}
    assert links(load(",r,a,b\nr,0,5,5\na,5,0,0\nb,5,0,0", root="r"))["b"] == ("a", 0)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ("km,1,a,b\nI,0,5,1\na,5,0,1\nb,1,1,0", "'I' has no column"),
        (",a,b\n1,5,1\nb,1,0", "'1' has no column"),
        (",1,a,b\n1,0,5,1\na,5,0,1", "no row for 'b'"),
    ],
)
def test_a_matrix_with_other_names_across_than_down(load, matrix, message):
    with pytest.raises(InputError, match=message):
        load(matrix, root="1")


def test_a_named_length_beats_the_obvious_one(load):
    table = "StartSite,EndSite,Distance (km),minutes\nr,a,2,30\n"
    assert links(load(table, root="r"))["a"] == ("r", 2)
    assert links(load(table, root="r", length="Minutes"))["a"] == ("r", 30)
    assert links(load(table, root="r", length="hops"))["a"] == ("r", 1)
    assert links(load("p,q,cost\nr,a,2\n", root="r", from_column="p", to_column="q"))["a"] == ("r", 2)


@pytest.mark.parametrize(
    "table",
    [
        ",r,a,b\nr,0,1.5,9\na,1.5,0,2\nb,9,2,0",
        "km;r;a;b\nr;-;1,5;\na;;-;2\nb;;;-",
        "Distances\n,r,a,b\nb,9,2,0\na,1.5,0\nr,0",
        ",r,a,b\nr,0,1.5,9\na,0,0,2\nb,0,0,0",
        ",r,a,b,Remarks\nr,0,1.5,9,depot\na,1.5,0,2,\nb,9,2,0,new in 2024",
        "km,R,A,B\nr,0,1.5,9\na,1.5,0,2\nb,9,2,0",
        '"r","a","b"\n"r",0,1.5,9\n"a",1.5,0,2\n"b",9,2,0',
        "from,to,km\nr,a,1.5\nb,a,2\nr,b,9",
    ],
)
def test_tables_of_distances(load, table):
    assert links(load(table, root="r")) == {"r": (None, 0), "a": ("r", Fraction(3, 2)), "b": ("a", 2)}


@pytest.mark.parametrize("twin", ["St Ives.", "StIves"])
def test_names_that_look_alike_are_pointed_out(load, twin):
    assert said(load(f"from,to\nr,St Ives\nr,{twin}", root="r"), f"different nodes: 'St Ives', '{twin}'")


def test_one_name_in_two_unicode_forms_is_one_node(load):
    assert links(load("from,to\nr,\u00e9\ne\u0301,b", root="r"))["b"] == ("é", 1)


@pytest.mark.parametrize(("rule", "length"), [("mean", 3), ("shorter", 2), ("longer", 4)])
def test_directions_that_differ(load, rule, length):
    imported = load("from,to,km\nr,a,2\na,r,4", root="r", asymmetric=rule)
    assert links(imported)["a"] == ("r", length)
    assert said(imported, "'a' to 'r' is 4, and 2 back")


def test_a_disconnected_graph(load):
    table = "from,to,km\nr,a,1\nx,y,1"
    imported = load(table, at("a"), root="r")
    assert imported.instance.tree.nodes == ("r", "a")
    assert said(imported, "2 nodes that no path joins to the root: 'x', 'y'")
    with pytest.raises(InputError, match="line 2: no path leads from the root to 'x'"):
        load(table, at("x"), root="r")


def test_just_the_sites_with_requests(load):
    roads, options = "from,to,km\nr,j,5\nj,a,1\nj,b,2\nr,z,1", {"root": "r", "requested_only": True}
    assert links(load(roads, at("a", "b"), **options)) == {
        "r": (None, 0),
        "j": ("r", 5),
        "a": ("j", 1),
        "b": ("j", 2),
    }
    lightest = load(roads, at("a", "b"), spanning="minimum", **options)
    assert links(lightest) == {"r": (None, 0), "a": ("r", 6), "b": ("a", 3)}
    assert links(load("from,to,km\nr,j,1\nj,a,1\nr,a,5", at("a"), **options)) == {
        "r": (None, 0),
        "a": ("r", 5),
    }


@pytest.mark.parametrize("seed", range(20))
def test_spanning_trees_agree_with_networkx(load, seed):
    rng = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(12, 4, 0.5, seed=seed)
    nx.set_edge_attributes(graph, {edge: rng.randrange(5) for edge in graph.edges}, "weight")
    distance = dict(nx.all_pairs_dijkstra_path_length(graph))
    tree = import_instance(graph, root=0).instance.tree
    assert {int(node): tree.cost_of(tree.path(node)) for node in tree.nodes} == distance[0]

    rows = [f"{b},{a},{weight}\n" for a, b, weight in graph.edges(data="weight")]
    rng.shuffle(rows)
    table = "from,to,km\n" + "".join(rows)
    assert load(table, root=0).instance.tree == tree
    lightest = load(table, root=0, spanning="minimum").instance.tree
    assert lightest.cost_of(lightest.nodes) == nx.minimum_spanning_tree(graph).size("weight")

    sites = [0, 3, 7, 10]
    closure = nx.Graph((a, b, {"weight": distance[a][b]}) for a in sites for b in sites if a < b)
    between = load(table, at(*sites), root=0, spanning="minimum", requested_only=True).instance.tree
    assert between.cost_of(between.nodes) == nx.minimum_spanning_tree(closure).size("weight")


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (GML, {"root": None}, "--root"),
        (GML, {"root": "Hubb"}, "did you mean 'Hub'"),
        (GML, {"length": "speed"}, "--length takes hops, coordinates, 'length'"),
        (GML, {"spanning": "best"}, "--spanning"),
        (GML, {"root_cost": -1}, "--root-cost: -1 is negative"),
        (GML.replace("Length 9", ""), {}, r"'0' to '3' \(line 10\).*--missing-length"),
        (GML.replace("Length 9", "Length -9"), {}, "line 10: .*negative"),
        (GML.replace("target 2", "target 8"), {}, "line 8: the target '8' is not among the nodes"),
        (GML.replace("id 2", "id 1"), {}, "line 4: duplicate id"),
        (GML[:-1], {}, "line 1: .*not closed"),
        ("graph [ " + "a [ " * 50_000, {}, "not closed"),
        (GRAPHML[:-5], {}, "broken XML"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', {}, "XML entities"),
        (NODE_LINK.replace('"dist": 9', '"dist": NaN'), {}, r"links\[4\].*not a finite number"),
        ('{"nodes": [1], "edges": []}', {}, r"nodes\[0\]: expected an object"),
        ("from,to,capacity\n0,1,5", {}, "--length"),
        ("p,q,km\n0,1,5", {}, "--from-column"),
        (",0,1,2,3\n0,0,1,1,1\n1,1,0,1,1\n2,1,1,0,1", {}, "no row for '3'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_graphs(load, graph, options, message):
    with pytest.raises(InputError, match=message):
        load(graph, **{"root": 0} | options)
