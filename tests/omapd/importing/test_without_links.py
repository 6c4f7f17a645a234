"""Trees from sites, from the orders' own columns, and from routing benchmarks."""

import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import pytest

from omapd import InputError
from omapd.importing import import_instance
from omapd.importing.networks.coordinates import Positions
from tests.omapd.importing.conftest import at, costs, links, said

SHAPES = {
    "scattered": ("x,y", lambda rng: (rng.randrange(10**6), rng.randrange(10**6))),
    "repeated": ("x,y", lambda rng: (rng.randrange(4), rng.randrange(4))),
    "collinear": ("x,y", lambda rng: (step := rng.randrange(99), 2 * step)),
    "far from the origin": ("x,y", lambda rng: (10**20 + rng.randrange(99), rng.randrange(99))),
    "date line": (
        "lat,lon",
        lambda rng: (rng.randrange(1, 9), rng.choice([-1, 1]) * rng.randrange(172, 181)),
    ),
    "pole": ("lat,lon", lambda rng: (rng.randrange(85, 91), rng.randrange(-180, 180))),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_sites_give_the_minimum_spanning_tree_of_all_pairs(load, shape):
    (axes, draw), rng = SHAPES[shape], random.Random(1)
    points = {f"s{index}": draw(rng) for index in range(40)}
    rows = [f"{node},{first},{second}" for node, (first, second) in points.items()]
    tree = load("\n".join([f"id,{axes}", *rows]), root="s0").instance.tree
    distance = Positions(points, axes == "lat,lon").distance
    pairs = nx.Graph((*pair, {"weight": distance(*pair)}) for pair in combinations(points, 2))
    lightest = sum(weight for *_, weight in nx.minimum_spanning_tree(pairs).edges(data="weight"))
    assert (len(tree.nodes), tree.cost_of(tree.nodes)) == (40, lightest)
    assert load("\n".join([f"id,{axes}", *rows[::-1]]), root="s0").instance.tree == tree


@pytest.mark.parametrize(
    "table",
    [
        "Site,Latitude,Longitude\nr,0,179.5\na,0,-179.5",
        "lng;lat;City\n10,500;50,000;r\n10,500;51,000;a",
        "id,name,lat,lon\n1,r,0°30'S,3°E\n2,a,0.5° N,3 E",
    ],
)
def test_one_degree_on_the_globe(load, table):
    assert costs(load(table, at("a"), root="r")) == {"r": 0, "a": Fraction("111.195")}


def test_options_on_sites(load):
    table = "id,X coord,Y coord,start,end\nr,0,0,8,17\na,6,0,8,17\nb,6,8,8,17\nTotal,12,8,,"
    assert links(load(table, root="r")) == {"r": (None, 0), "a": ("r", 6), "b": ("a", 8)}
    assert links(load(table, root="r", spanning="shortest-path"))["b"] == ("r", 10)
    assert costs(load(table, at("b"), root="r", root_cost=2, requested_only=True)) == {"r": 2, "b": 10}


def test_orders_that_carry_their_own_coordinates(load):
    table = "node,x,y,arrival,deadline\nr,0,0,0,1\na,3,4,0,1\na,3.0,4,2,3"
    imported = load(table, table, root="r")
    assert (costs(imported), len(imported.instance.requests)) == ({"r": 0, "a": 5}, 3)


@pytest.mark.parametrize("missing", [",", "NULL,NULL", "0,0"])
def test_a_site_without_coordinates(load, missing):
    table = f"id,lat,lon\nr,50.5,10\na,51.5,10\nlost,{missing}"
    assert set(costs(load(table, at("a"), root="r"))) == {"r", "a"}
    with pytest.raises(InputError, match="line 2: the site 'lost' has no coordinates"):
        load(table, at("lost"), root="r")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,x,y\nr,0,0\nr,1,1", "line 3: 'r' has other coordinates on line 2"),
        ("id,x,y\nr,0,0\na,here,1", "line 3: .*not a number"),
        ("id,lat,lon\nr,139.7,35.7", "line 2: .*swapped"),
        ("id,x,y\nr,,\na,1,1", "the root 'r' has no coordinates"),
        ("x,y,weight\n1,2,5", "no names"),
    ],
)
def test_bad_sites(load, table, message):
    with pytest.raises(InputError, match=message):
        load(table, root="r")


LEVELS = "zone,town,arrival,deadline\nNA,Perth,0,1\nOceania,Perth,0,2\nOceania,PERTH,1,3\nNA/Perth,x,0,1\n"


def test_levels(load):
    imported = load(None, LEVELS, levels="zone,Town", level_costs="9,1/2", root="HQ", root_cost=20)
    half = Fraction(1, 2)
    assert links(imported) == {
        "HQ": (None, 20),
        "NA": ("HQ", 9),
        "NA/Perth": ("NA", half),
        "NA\\/Perth": ("HQ", 9),
        "NA\\/Perth/x": ("NA\\/Perth", half),
        "Oceania": ("HQ", 9),
        "Oceania/Perth": ("Oceania", half),
    }
    assert [request.node for request in imported.instance.requests][1:3] == ["Oceania/Perth"] * 2


def test_a_skipped_row_leaves_no_node(load):
    table = "zone,town,arrival,deadline\nN,a,0,1\nS,b,5,1\nS,NULL,0,1"
    imported = load(None, table, levels=["zone", "town"], level_costs=[2, 1], skip_invalid=True)
    assert costs(imported) == {"root": 0, "N": 2, "N/a": 1}
    assert [row.cause for row in imported.skipped] == ["a deadline before the arrival", "an empty level"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level_costs": None}, "--levels needs --level-costs"),
        ({"level_costs": "1,2,3"}, "2 columns, but --level-costs has 3"),
        ({"level_costs": "1,-2"}, "negative"),
        ({"levels": "zone,city"}, "no column 'city'"),
        ({"levels": "zone,zone"}, "each column once"),
        ({"root": "NA"}, "rename the root"),
        ({"tree": "id,parent,cost\nr,,1"}, "takes the place of --tree"),
        ({"levels": None, "level_costs": None}, "give --tree, or --levels"),
    ],
)
def test_bad_levels(load, options, message):
    with pytest.raises(InputError, match=message):
        load(**{"tree": None, "requests": LEVELS, "levels": "zone,town", "level_costs": "2,1"} | options)


def test_sites_go_by_a_name_such_as_stop_name(load):
    assert costs(load("stop_id,stop_name,x,y\n1,Hub,0,0\n2,Mill,3,4", at("Mill"), root="Hub"))["Mill"] == 5


@pytest.mark.parametrize(
    "table",
    [
        "depot,city,lat,lon\nr,Ulm,-0.5,8\na,Ulm,0.5,8",
        "site,Long name,lat,lon\nr,Hub,-0°30',8°\na,Mill,0°30',8°",
        "site,start,end,weight,Breitengrad,Längengrad\nr,8,17,1,S 0.5,E 8\na,9,12,5,N 0.5,E 8",
    ],
)
def test_sites_among_other_columns(load, table):
    assert costs(load(table, root="r")) == {"r": 0, "a": Fraction("111.195")}


def test_a_placeholder_is_no_point(load):
    sites = "id,x,y\nr,0,0\na,3,4\nb,-9999,-9999"
    assert costs(load(sites, root="r")) == {"r": 0, "a": 5}
    assert "b" in costs(load(sites + "\nc,-5000,0", root="r"))


SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  2         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      10         10          0          0       2000          0
    1      13         14          5        830        915         10
    2      13         16.5        5        945       1010         10
"""
VRPLIB = """NAME : tiny
TYPE : VRPTW
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 13 14
2 13 16.5
3 10 10
TIME_WINDOW_SECTION
1 830 915
2 945 1010
3 0 2000
DEPOT_SECTION
3
-1
EOF
"""
EXPLICIT = VRPLIB.replace("EUC_2D", "EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW\nEDGE_WEIGHT_SECTION\n2.5\n5 7")


@pytest.mark.parametrize(
    ("text", "depot"),
    [
        (SOLOMON, "0"),
        (SOLOMON.replace("\n", "\r\n").replace(" ", "\u00a0"), "0"),
        (VRPLIB, "3"),
        (EXPLICIT, "3"),
        (EXPLICIT.replace("LOWER_ROW", "UPPER_ROW"), "3"),
        (EXPLICIT.replace("LOWER_ROW", "LOWER_DIAG_ROW").replace("2.5\n5 7", "0 2.5 0 5\n7 0"), "3"),
        (EXPLICIT.replace("LOWER_ROW", "FULL_MATRIX").replace("2.5\n5 7", "0 2.5 5 2.5 0\n7 5 7 0"), "3"),
    ],
)
def test_routing_benchmarks(load, text, depot):
    imported = load(text)
    assert links(imported) == {depot: (None, 0), "1": (depot, 5), "2": ("1", Fraction(5, 2))}
    assert imported.instance.requests == (("1", 830, 915, None), ("2", 945, 1010, None))
    assert said(imported, "service times are not used")
    assert load(text, text).instance == load(None, text).instance == imported.instance
    assert load(text, at(2)).instance.requests == (("2", 0, 1, None),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOLOMON.replace("945", ""), "line 12: a customer needs seven numbers"),
        (SOLOMON.replace("945", "1945"), "line 12: the deadline '1010' is before"),
        (VRPLIB.replace("1 830 915\n2", "2 830 915\n1"), "line 10: expected the node 1"),
        (VRPLIB.replace("DIMENSION : 3", "DIMENSION : 4"), "3 rows for 4 nodes"),
        (VRPLIB.replace("DEPOT_SECTION", "DEPOT"), "TIME_WINDOW_SECTION must have a row for each"),
        (VRPLIB.replace("EUC_2D", "GEO"), "'GEO' is not read"),
        (VRPLIB.replace("3\n-1", "3\n1\n-1"), "--root"),
        (EXPLICIT.replace("LOWER_ROW", "UPPER_COL"), "no readable VRPLIB"),
        (EXPLICIT.replace("LOWER_ROW", "FULL_MATRIX"), "3 numbers, which is no FULL_MATRIX of 3"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_benchmarks(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_python_is_told_of_arguments_and_not_of_flags():
    with pytest.raises(InputError, match="name it with root="):
        import_instance(nx.path_graph(3))
