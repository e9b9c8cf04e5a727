import re
from fractions import Fraction

import katzstore
from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.notebook import Rows
from katzstore.store import Store, Verification


def cells(result):
    """The rows of each table, as text."""
    tables = (table.split("<tr>")[1:] for table in result._repr_html_().split("<table>")[1:])
    return [[re.findall(r"<t[dh][^>]*>(.*?)</t", row) for row in table] for table in tables]


def test_a_bound_is_never_shown_as_a_value():
    store = Store()
    assert "≤ 1/14" in cells(store.refine(13, max_weights=10))[0][1]
    assert cells(store.min_ratio(13))[0][1][:3] == ["13", "182", "≤ 1/14"]
    ((head, exact, bound),) = cells(store.query(13, 128, range(3, 5)))
    assert (head[4], exact[4], bound[4]) == ("valuation", "7", "≥ 7")
    store.refine(13, until_conclusive=True)
    assert cells(store.min_ratio(13))[0][1][2] == "6/91"


def test_rows_inside_a_result_get_a_table_and_long_ones_are_cut():
    found = katzstore.expand(5, 297, 4, [1, 25, *[0] * 100])
    whole, terms = cells(found)
    assert (len(whole), len(terms), terms[31]) == (2, 62, ["… 40 more rows …"])
    assert terms[:3] == [["i", "status", "valuation"], ["0", "exact", "0"], ["3", "exact", "2"]]
    assert "B_i = 0 are left out" in found._repr_html_()


def test_a_term_that_vanishes_shows_its_bound():
    _, terms = cells(katzstore.expand(13, 1, 4, [1, 0]))
    assert terms[2] == ["1", "inconclusive", "≥ 4"]


def test_empty_rows_are_left_out_of_entries(store):
    found = store.query(5, range(5, 7), range(2))
    assert [row[1:5] for row in cells(found)[0][1:]] == [
        ["6", "0", "zero", "∞"],
        ["6", "1", "exact", "0"],
    ]
    assert "left out" in found._repr_html_()
    assert "left out" not in store.query(13, 6)._repr_html_()


def test_equal_slopes_are_grouped():
    found = Slopes(59, 74, tuple(map(Fraction, ["0", "1/2", "1/2", *["1"] * 9])), True)
    assert cells(Rows([found]))[0][1][:3] == ["59", "74", "0, 1/2 (×2), 1 (×9+)"]


def test_a_very_long_residue_shows():
    assert len(HeckeSeries(5, 0, 6600, (1, 5**6500))._repr_html_()) > 4500


def test_a_series_shows_every_coefficient():
    ((_, row),) = cells(HeckeSeries(5, 0, 9, tuple(range(1, 13))))
    assert row[3] == "1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12"


def test_text_stays_text():
    assert "&lt;script&gt;" in Verification(False, (), ("<script>",))._repr_html_()


def test_a_family_is_a_matrix():
    found = katzstore.family(5, 6, 2, 3, q_expansions=True)
    request, matrix, forms = cells(found)
    assert request == [["p", "basis", "i_max", "j_max", "precision"], ["5", "katz", "6", "2", "3"]]
    assert matrix[0] == ["m", "i", "w^0", "w^1", "w^2"]
    assert matrix[2] == ["1", "3", "0", "67", str(found.coefficients[1][2])]
    assert [row[:2] for row in forms[1:]] == [[i, j] for i in "036" for j in "012"]


def test_a_hauptmodul_ratio_that_is_not_certified_is_a_bound():
    (names, values), _ = cells(katzstore.family(7, 30, 1, 1, basis="hauptmodul"))
    assert values[names.index("min_ratio")].startswith("≤ ")
