"""Files as people save them."""

import unicodedata
from fractions import Fraction

import pytest

from omapd import InputError, Instance, Tree, read_instance, write_instance
from tests.omapd.importing.conftest import links, said, windows

TREE = "id,parent,cost\nKöln,,2.5\n007,Köln,1\nNA,007,0.25\n7,NA,3\n"
ORDERS = "node,arrival,deadline\n007,0.5,2\nNA,1,3.25\nKöln,2,2\n"
CLEAN = Instance(
    Tree([("Köln", None, "2.5"), ("007", "Köln", 1), ("NA", "007", "0.25"), ("7", "NA", 3)]),
    [("007", "0.5", 2), ("NA", 1, "3.25"), ("Köln", 2, 2)],
)
SAVED = {
    "clean": lambda text: text,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "title": lambda text: "Orders; March, 2024\n\nexported,today,by,me\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "spaces": lambda text: text.replace(",", " ,\u00a0 ").replace("\n", " \n "),
    "capitals": lambda text: text[: text.index("\n")].upper() + text[text.index("\n") :],
    "trailing commas": lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1),
    "quoted": lambda text: '"' + text.replace(",", '" , "').replace("\n", '"\n"')[:-1],
    "kept as text": lambda text: text.replace("007", '="007"'),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_every_way_of_saving_gives_the_same_instance(load, save):
    assert load(save(TREE), save(ORDERS)).instance == CLEAN


def test_accents_match_in_either_unicode_form(load):
    assert load(TREE, unicodedata.normalize("NFD", ORDERS)).instance == CLEAN


@pytest.mark.parametrize(
    ("name", "page"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("Αθήνα", "cp1253"), ("東京", "cp932")]
)
def test_a_code_page_is_found_by_the_names_or_asked_for(load, name, page):
    tree, orders = f"id,parent,cost\n{name},,1\n", f"node,arrival,deadline\n{name},0,1\n".encode(page)
    imported = load(tree, orders)
    assert imported.instance.requests[0].node == name
    assert said(imported, page)
    with pytest.raises(InputError, match=f"--encoding .*{page} for '{name}'"):
        load(tree.encode(page), orders)
    assert load(tree.encode(page), orders, encoding=page).instance == imported.instance


@pytest.mark.parametrize(
    ("separator", "cells", "options", "values"),
    [
        (";", ["1,234", "5"], {}, ["1.234", "5"]),
        (";", ["1.234", "2,5"], {}, ["1234", "2.5"]),
        (";", ["1.234", "2.5"], {}, ["1.234", "2.5"]),
        (";", ["1.234", "5"], {"decimal": "comma"}, ["1234", "5"]),
        (";", ["1.234,5", "1 000,25"], {}, ["1234.5", "1000.25"]),
        (",", ["1.234", "5"], {}, ["1.234", "5"]),
        (",", ['"1,234"', "2.5"], {}, ["1234", "2.5"]),
        (",", ['"1,234"', '"1,000,000"'], {}, ["1234", "1000000"]),
        (",", ['"0,125"', '"1,250"'], {}, ["0.125", "1.25"]),
        (",", ["1/3", "1e3"], {}, ["1/3", "1000"]),
        (",", ["12 km", "0.5 km"], {}, ["12", "0.5"]),
        ("\t", ["1'234.5", "1,23,456"], {}, ["1234.5", "123456"]),
    ],
)
def test_decimal_marks(load, separator, cells, options, values):
    rows = [("id", "parent", "cost"), ("r", "", cells[0]), ("a", "r", cells[1])]
    tree = load("\n".join(map(separator.join, rows)), **options).instance.tree
    assert [tree.cost["r"], tree.cost["a"]] == list(map(Fraction, values))


@pytest.mark.parametrize(
    "tree",
    [
        'id,parent,cost\nr,,"1,234"\n',
        "id\tparent\tcost\nr\t\t1,234\n",
        "id;parent;cost\nr;;1.234\n",
        "id;parent;cost\nr;;1,234\na;r;1.5\nb;r;1,5\n",
    ],
)
def test_a_number_in_doubt_names_the_option(load, tree):
    with pytest.raises(InputError, match=r"line 2: .*--decimal"):
        load(tree)


BAD = "Title\nnode,arrival,deadline\na,0,1\nx,0,1\n\na,soon,1\na,2,1\na,0,1,5\nA,0,1\nb,1,\nb,3,4\n"


def test_bad_rows_are_named_by_line_and_counted(load):
    with pytest.raises(InputError) as caught:
        load(requests=BAD)
    for part in (
        "orders.csv: 6 of 8 rows",
        "line 4: unknown node 'x'",
        "2 rows with an unknown node: lines 4, 9",
        "line 6: the arrival 'soon'",
        "line 7: the deadline '1' is before the arrival '2'",
        "line 8: 4 fields",
        "line 10: the deadline is empty; --window",
        "--skip-invalid",
    ):
        assert part in str(caught.value)


def test_skipped_rows_are_accounted_for(load):
    imported = load(requests=BAD, skip_invalid=True)
    assert windows(imported) == [(0, 1), (3, 4)]
    assert [row.line for row in imported.skipped] == [4, 6, 7, 8, 9, 10]
    assert said(imported, "skipped 6 of 8 rows")
    assert said(imported, "2 rows with an unknown node")


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ("node,arrival,deadline\nx,0,1\n", "unknown node"),
        ('node,arrival,deadline,note\na,0,1,"open\nb,0,1,x\n', "line 2: a quotation mark is not closed"),
        ('node,arrival,deadline,note\na,0,1,"open\nb,0,1,x\nb,0,1,"y"\n', "line 2: a quotation mark"),
        ("site,arrival,deadline\na,0,1\n", "no column 'node' among 'site', .*--node-column"),
        ("node,arrival\na,0\n", "--deadline-column, or give --window"),
        ("node,arrival,Arrival,deadline\na,0,1,2\n", "2 columns are called"),
        ("node,arrival,deadline\na,0,1e999999999\n", "digits"),
        ("\n \n", "empty"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
        (b"\x89PNG\0\0\0\0", "no text file"),
    ],
)
def test_what_skipping_does_not_excuse(load, orders, message):
    with pytest.raises(InputError, match=message):
        load(requests=orders, skip_invalid=True)


def test_an_unquoted_decimal_comma_cannot_hide_in_an_empty_last_column(load):
    with pytest.raises(InputError, match="line 3: 5 fields"):
        load(requests="node,arrival,deadline,note\na,0,1,\na,1,5,9,\nb,0,1,\n")


def test_lines_are_counted_past_a_quoted_line_break(load):
    with pytest.raises(InputError, match="line 4: unknown node"):
        load(requests='node,arrival,deadline,note\na,0,1,"two\nlines"\nx,0,1,\n')


def test_dropped_leading_zeros_are_not_guessed_back(load):
    with pytest.raises(InputError, match="the tree has '007'"):
        load("id,parent,cost\n007,,1\n", "node,arrival,deadline\n7,0,1\n")


def test_requests_keep_their_ids(load):
    orders = "Order ID,ref,node,arrival,deadline\n001,x,a,0,1\n"
    assert load(requests=orders).instance.requests[0].label == "001"
    assert load(requests=orders, id_column="ref").instance.requests[0].label == "x"


@pytest.mark.parametrize("rows", ["1,,0\n2,1.0,5", "1,-,0\n2,1,5", "1,1,0\n2,1,5", "1,,\n2,1,5", "2,1,5"])
def test_ways_to_write_the_root(load, rows):
    assert links(load("id,parent,cost\n" + rows)) == {"1": (None, 0), "2": ("1", 5)}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("r,,1\ns,,1", "lines 2, 3: 2 roots"),
        ("r,,1\na,q,1", "line 3: parent: unknown node 'q'"),
        ("r,,1\na,r,1\na,r,2", "line 4: duplicate id 'a', first on line 3"),
        ("r,,1\na,r,-1", "line 3: the cost '-1' is negative"),
        ("r,,1\na,r,", "line 3: the cost of 'a' is empty"),
        ("r,,1\na,r,inf", "line 3: .*not a finite number"),
        ("r,,1\na,r,2 km\nb,r,3 m", "line 2 has '1' and line 3 has '2 km'"),
        ("r,,1\na,b,1\nb,a,1", "cycle: 'a' -> 'b' -> 'a'"),
    ],
)
def test_a_bad_table_of_parents(load, rows, message):
    with pytest.raises(InputError, match=f"(?s)tree.csv: .*{message}"):
        load("id,parent,cost\n" + rows)


def test_options_on_a_table_of_parents(load):
    imported = load(requests="node,arrival,deadline\na,0,1", root="r", root_cost="0.5", requested_only=True)
    assert links(imported) == {"r": (None, Fraction(1, 2)), "a": ("r", 1)}
    with pytest.raises(InputError, match="with the root 'r'"):
        load(root="a")


def test_two_stray_quotation_marks_swallow_no_rows(load):
    header = "node,arrival,deadline,note\n"
    with pytest.raises(InputError, match="line 2: a quotation mark joins the lines up to 4"):
        load(requests=header + 'a,0,1,"5 inch\na,1,2,x\na,2,3,7"\na,4,5,z')
    assert windows(load(requests=header + 'a,0,1,"Flat 2,\nHigh St, Leeds"\na,4,5,z')) == [(0, 1), (4, 5)]


def test_cells_under_no_heading_are_pointed_out(load):
    assert said(load(requests="node,arrival,deadline,\na,0,1,\na,1,2,5"), "not read; the first is line 3")


@pytest.mark.parametrize(
    "rows",
    [
        "node,arrival,deadline,street\na,0,4,High St\nb,1,2,Flat 2, Low Rd",
        "node,arrival,deadline,boxes,street\na,0,4,7,High St\nb,1,2,9,Flat 2, Low Rd, Par",
        "arrival,deadline,node,street\n0,4,a,High St\n1,2,b,12, Low Rd",
    ],
)
def test_an_unquoted_comma_after_the_columns_needed(load, rows):
    imported = load(requests=rows)
    assert windows(imported) == [(0, 4), (1, 2)]
    assert said(imported, "the first is line 3")


@pytest.mark.parametrize(
    "rows",
    [
        "node,arrival,deadline,street\na,0,4,High St\nb,1,2,5,Low Rd",
        "node,arrival,deadline,boxes,street\na,0,4,7,High St\nb,1,2,5,9,Low Rd",
        "node,arrival,deadline,street\na,0,4,High St\nb,1,2,,Low Rd",
    ],
)
def test_an_unquoted_comma_that_may_be_a_decimal_mark(load, rows):
    with pytest.raises(InputError, match=r"line 3: \d fields"):
        load(requests=rows)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("node,Times,\n,arrival,deadline", {}),
        ("Title\nWhere,When,\nnode,arrival,deadline", {}),
        ("node,arrival,deadline\n,(h),(h)", {}),
        ("node,Placed,Due\n,hour,hour", {"arrival_column": "Placed hour", "deadline_column": "Due hour"}),
    ],
)
def test_a_header_in_two_rows(load, header, options):
    assert windows(load(requests=f"{header}\na,0,4", **options)) == [(0, 4)]


def test_a_bad_first_row_is_no_part_of_the_header(load):
    with pytest.raises(InputError, match="line 2: the arrival 'soon'"):
        load(requests="node,arrival,deadline\na,soon,\nb,0,1")


def test_the_instance_keeps_the_notes_and_the_count(load, tmp_path):
    imported = load(requests=BAD, skip_invalid=True)
    stored = read_instance(write_instance(tmp_path / "out.json", imported.instance))
    assert (stored.notes, stored.skipped) == (imported.notes, 6)
    assert len(repr(imported)) < 100
