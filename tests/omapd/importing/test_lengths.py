"""Lengths that could be misread."""

import io
import json
from fractions import Fraction

import pytest
from openpyxl import Workbook

from omapd import InputError
from tests.omapd.importing.conftest import at, costs, links, said


def graph(*attributes):
    edges = [{"source": "r", "target": node, **data} for node, data in zip("ab", attributes, strict=True)]
    return json.dumps({"nodes": [{"id": node} for node in "rab"], "edges": edges})


@pytest.mark.parametrize(
    "text",
    [graph({"t": 4}, {"t": 6}), graph({"t": "4 min"}, {"t": "0.1 h"}), graph({"data": {"t": 4}}, {"t": 6})],
)
def test_hops_are_no_default_beside_numbers(load, text):
    with pytest.raises(InputError, match="--length t, or --length hops"):
        load(text, root="r")
    assert costs(load(text, root="r", length="t")) == {"r": 0, "a": 4, "b": 6}
    assert costs(load(text, root="r", length="hops")) == {"r": 0, "a": 1, "b": 1}


@pytest.mark.parametrize("text", [graph({"t": 4}, {}), "from,to,\nr,a,4\nr,b,6"])
def test_nor_beside_numbers_that_some_links_or_the_header_lack(load, text):
    with pytest.raises(InputError, match="--length hops"):
        load(text, root="r")


@pytest.mark.parametrize("name", ["distance", "Length (m)", "km", "road_km", "drivingDistance"])
def test_a_weight_beside_a_distance_is_a_load(load, name):
    imported = load(f"from,to,Weight,{name}\nr,a,900,4", root="r")
    assert costs(imported)["a"] == 4
    assert said(imported, "not 'Weight'")
    assert costs(load(graph({"weight": 900, "distance": 4}, {"distance": 1}), root="r"))["a"] == 4


def test_a_weight_beside_a_duration_is_in_doubt(load):
    with pytest.raises(InputError, match="--length"):
        load("from,to,weight,travel_time\nr,a,900,4", root="r")


@pytest.mark.parametrize("mark", ["9999", "999999.9", "1e9", "2147483647", "1.7976931348623157e308", "NULL"])
def test_a_number_that_stands_for_no_link(load, mark):
    imported = load(f",r,a,b\nr,0,4,{mark}\na,{mark},0,6\nb,{mark},6,0", root="r")
    assert links(imported) == {"r": (None, 0), "a": ("r", 4), "b": ("a", 6)}


@pytest.mark.parametrize("mark", ["999", "5000000", "0", "-1"])
def test_one_direction_that_may_be_no_link(load, mark):
    table = f"from,to,km\nr,a,40\na,r,{mark}\nr,b,250"
    with pytest.raises(InputError, match=f"--no-link {mark}"):
        load(table, root="r")
    assert costs(load(table, root="r", no_link=mark))["a"] == 40


def test_nines_just_above_the_real_lengths(load):
    assert costs(load("from,to,length\nr,a,400000\na,r,999999", root="r"))["a"] == 400000
    with pytest.raises(InputError, match="--no-link 999 "):
        load("from,to,km\nr,a,400\na,r,999", root="r")


def test_a_far_length_that_a_node_depends_on(load):
    table = "from,to,km\nr,a,4\nr,b,99999"
    with pytest.raises(InputError, match=r"line 3: .*--no-link 99999.*--no-link none"):
        load(table, root="r")
    assert costs(load(table, root="r", no_link="none"))["b"] == 99999
    with pytest.raises(InputError, match="no path"):
        load(table, at("b"), root="r", no_link=99999)
    assert costs(load("from,to,km\nr,a,1\nr,b,1000000", root="r"))["b"] == 10**6


def test_a_site_in_two_letter_cases(load):
    table = "from,to,km\nDEPOT,st ives,4\nSt Ives,Looe,6\nDepot,Looe,50"
    imported = load(table, at("\uff33T IVES"), root="depot")
    assert links(imported) == {"Depot": (None, 0), "St Ives": ("Depot", 4), "Looe": ("St Ives", 6)}
    assert said(imported, "--letter-case keep")
    assert links(load(table, root="Depot", letter_case="keep"))["Looe"] == ("Depot", 50)


def test_names_that_case_alone_tells_apart(load):
    assert len(links(load("from,to,km\nr,a,1\nr,A,2\nr,up,1\nup,UP,1", root="r"))) == 5
    with pytest.raises(InputError, match="--letter-case"):
        load("from,to,km\nr,aB3x,1\nr,aB3X,2", root="r")
    assert load(requests=at("A"), letter_case="ignore").instance.requests[0].node == "a"


@pytest.mark.parametrize(
    "table",
    [
        "Depot,Looe,4\nLooe,Par,6",
        "Depot,Looe\nLooe,Par",
        "a,b\nb,c",
        "Start,End,4\nEnd,Par,6",
        "1,2,3\n2,3,4\n3,1,5",
        "0,4,6\n4,0,7\n6,7,0",
        "Depot,,9\nLooe,Depot,4",
        "Depot,0,0\nLooe,3,4",
    ],
)
def test_a_table_with_no_header(load, table):
    with pytest.raises(InputError, match="header"):
        load(table, root="b")


def test_orders_with_no_header(load):
    with pytest.raises(InputError, match="no header"):
        load(requests="a,2024-03-01,2024-03-02\nb,2024-03-01,2024-03-02")


@pytest.mark.parametrize(
    ("table", "a", "b"),
    [
        ("from,to,distance\nr,a,4 km\nr,b,250m", 4, "0.25"),
        ("from;to;distance\nr;a;4,5 KM\nr;b;1.250 m", "4.5", "1.25"),
        ("from,to,Distance (m)\nr,a,4 km\nr,b,250", 4000, 250),
        ("from,to,distance,unit\nr,a,4,km\nr,b,1,miles", 4, "1.609344"),
        ("id,parent,cost,Unit\nr,,0,\na,r,4,km\nb,r,250,m", 4, "0.25"),
        (",r,a,b\nr,0,4 km,250 m\na,,0,\nb,,,0", 4, "0.25"),
    ],
)
def test_mixed_units_are_converted(load, table, a, b):
    imported = load(table, root="r")
    assert costs(imported) == {"r": 0, "a": Fraction(a), "b": Fraction(b)}
    assert said(imported, "converted")


@pytest.mark.parametrize("other", ["250", "5 min", "$5"])
def test_units_that_cannot_be_converted(load, other):
    with pytest.raises(InputError, match=r"line 2 .* line 3 "):
        load(f"from,to,distance\nr,a,4 km\nr,b,{other}", root="r")


@pytest.mark.parametrize("name", ["route_length", "Entfernung", "metres_by_road"])
def test_weight_beside_what_may_be_the_length(load, name):
    table = f"from,to,weight,{name}\nr,a,900,2"
    link = f'{{"source": "r", "target": "a", "weight": 900, "{name}": 2}}'
    graph = f'{{"nodes": [{{"id": "r"}}, {{"id": "a"}}], "links": [{link}]}}'
    for text in (table, graph):
        with pytest.raises(InputError, match="--length"):
            load(text, root="r")
        assert costs(load(text, root="r", length=name))["a"] == 2


def test_other_numbers_beside_weight_are_named(load):
    imported = load("from,to,weight,capacity\nr,a,2,900", root="r")
    assert costs(imported)["a"] == 2
    assert said(imported, "not 'capacity'")


def test_a_column_of_units_under_any_heading(load):
    assert costs(load("from,to,distance,Einheit\nr,a,4,km\nr,b,2000,m", root="r")) == {"r": 0, "a": 4, "b": 2}


def test_a_heading_that_the_units_contradict(load):
    with pytest.raises(InputError, match="by its heading"):
        load("from,to,distance_km,unit\nr,a,4,km\nr,b,2000,m", root="r")


def test_a_first_link_with_a_unit_is_no_header(load):
    with pytest.raises(InputError, match="header"):
        load("Start,End,2 km\nEnd,a,3 km", root="End")


def test_a_graph_with_one_name_in_two_cases(load):
    links = '[{"source": "Mill", "target": "mill", "km": 1}]'
    graph = f'{{"nodes": [{{"id": "Mill"}}, {{"id": "mill"}}], "links": {links}}}'
    assert said(load(graph, root="Mill"), "differ only in letter case")


def test_times_of_day_that_a_number_format_pads(load):
    book = Workbook()
    for row in (["node", "arrival", "deadline"], ["a", 9.5, 10.1]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["C2"].number_format = "00.00"
    book.save(saved := io.BytesIO())
    with pytest.raises(InputError, match="--time-format"):
        load(requests=saved.getvalue())


def test_units_in_number_formats(load):
    book = Workbook()
    for row in (["from", "to", "distance"], ["r", "a", 1.125], ["r", "b", 2000]):
        book.active.append(row)
    book.active["C2"].number_format, book.active["C3"].number_format = '0.000" km"', '#,##0\\ "m"'
    book.save(saved := io.BytesIO())
    assert costs(load(saved.getvalue(), root="r")) == {"r": 0, "a": Fraction(9, 8), "b": 2}


def test_nines_in_a_table_of_parents_are_pointed_out(load):
    assert said(load("id,parent,cost\nr,,1\na,r,999999"), "the cost of 'a' may stand for")
