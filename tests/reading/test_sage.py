"""Against SageMath and cypari2 themselves, where they are installed: see `make test-sage`."""

import doctest
import re
from dataclasses import astuple
from fractions import Fraction

import pytest
from support import ROOT

import katzstore
from katzstore import InputError
from katzstore.reading.coefficients import residues
from katzstore.store import Store

sage = pytest.importorskip("sage.all__sagemath_schemes")
preparse = pytest.importorskip("sage.repl.preparse").preparse

NAMES = """
R.<q> = QQ[[]]
f = q - q^2/2 + O(q^5)
x = polygen(QQ)
z = LazyLaurentSeriesRing(QQ, 'z').gen()
t = LaurentPolynomialRing(QQ, 't').gen()
K = Zp(5, 6)
"""
F = [0, 1, 312, 0, 0]
DELTA = [0, 1, 601, 252, 403]


@pytest.fixture
def prompt():
    """What SageMath's prompt gives for an expression."""
    names = vars(sage) | {"katzstore": katzstore}
    exec(preparse(NAMES), names)
    return lambda text, **more: eval(preparse(text), names | more)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f", F),
        ("f.laurent_series()", F),
        ("f.polynomial()", F),
        ("f.padded_list()", F),
        ("vector(f.padded_list())", F),
        ("vector(f.padded_list(), sparse=True)", F),
        ("PowerSeriesRing(QQ, 'q', sparse=True)(f)", F),
        ("PowerSeriesRing(QQ, 'q', implementation='pari')(f)", F),
        *((f"f.change_ring({ring})", F) for ring in ("Zmod(5^4)", "Zmod(3*5^30)", "Qp(5, 4)")),
        *((f"f.change_ring({ring}(5, 4))", F) for ring in ("Zp", "ZpCA", "ZpFM", "ZpFP")),
        ("f.change_ring(K).laurent_series()", F),
        ("f.polynomial().change_ring(K)", F),
        ("f.change_ring(CyclotomicField(3))", F),
        ("q - q^2/2 + q^5/5", F),
        ("K[['q']]([0, 1, -1/2, 0, 0, K(1, 1)])", F),
        ("t - t^2/2", F),
        ("z - z^2/2", F),
        ("z^3/(1 - z)", [0, 0, 0, 1, 1]),
        ("z.parent()(0)", [0] * 5),
        ("z.parent()(lambda n: 0, valuation=-2)", [0] * 5),
        ("LazyPowerSeriesRing(ZZ, 'y')(lambda n: n^2)", [0, 1, 4, 9, 16]),
        ("O(q^5).laurent_series()", [0] * 5),
        ("t - t", [0] * 5),
        ("delta_qexp(5)", DELTA),
        ("CuspForms(1, 12).gen(0)", DELTA),
        ("Newforms(1, 12)[0]", DELTA),
        ("ModularFormsRing(1)(CuspForms(1, 12).gen(0))", DELTA),
        ("OverconvergentModularForms(5, 12, 0, prec=9)(CuspForms(1, 12).gen(0))", DELTA),
        ("pari(f)", F),
        ("pari(f.polynomial())", F),
        ("pari(f) * pari('1 + O(5^4)')", F),
        ("pari(f) * pari('Mod(1, 625)')", F),
        ("pari('[0, 1, -1/2, O(5^4), Mod(0, 625)]~')", F),
        ("pari('O(q^5)')", [0] * 5),
        ("str(f.change_ring(K))", F),
        ("str(f.change_ring(Zp(5, 6, print_mode='val-unit')))", F),
        ("str(f.change_ring(Zp(5, 6, print_mode='terse')))", F),
        ("str(f.change_ring(K).padded_list())", F),
        ("str(vector(K, f.padded_list()))", F),
        ("str(matrix(f.padded_list()))", F),
        ("str(list(enumerate(f.padded_list())))", F),
        ("str(z^2/(1 - z))", [0, 0, 1, 1, 1]),
        ("str(CuspForms(1, 12).basis())", DELTA),
        ("latex(f)", F),
        ("latex(f.change_ring(K))", F),
        ("latex(f.padded_list())", F),
        ("latex(vector(f.padded_list()))", F),
        *(
            (f"str(f.change_ring({ring}).parent()) + chr(10) + str(f.change_ring({ring}))", F)
            for ring in ("QQ", "Zmod(625)", "K")
        ),
        # The remedies that messages name.
        ("str(f.change_ring(ZpFM(5, 4)).change_ring(ZZ))", F),
        ("str(f.change_ring(Zp(5, 4, print_mode='digits')).change_ring(QQ))", F),
    ],
)
def test_series_are_read(prompt, text, expected):
    assert residues(5, 4, 5, prompt(text)).values == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("j_invariant_qexp(8)", "pole"),
        ("1/t + t", "pole"),
        ("1/z + 1/(1 - z)", "pole"),
        ("pari(j_invariant_qexp(8))", "pole"),
        ("pari('1/q + 1')", "t_RFRAC"),
        ("q + O(q^4)", "Too few terms"),
        ("(q + O(q^4)).laurent_series()", "Too few terms"),
        ("pari(q + O(q^4))", "Too few terms"),
        ("OverconvergentModularForms(5, 12, 0, prec=3)(CuspForms(1, 12).gen(0))", "Too few terms"),
        ("f/5", "denominator"),
        ("f.change_ring(Qp(5))/5", "denominator"),
        ("pari('1/5 + O(5^9) + q')", "denominator"),
        ("f.change_ring(Zp(7))", "another prime"),
        ("Zp(7)[['q']](0)", "another prime"),
        ("pari(f) * pari('1 + O(7^9)')", "another prime"),
        ("f.change_ring(Zp(5, 3))", "too few digits"),
        ("f.change_ring(ZpFM(5, 3))", "too few digits"),
        ("f.change_ring(GF(5))", "too few digits"),
        ("Zmod(125)[['q']](0, 9)", "too few digits"),
        ("K[['q']]([1, K(0, 2)], 9)", "too few digits"),
        ("K[['q']]([1, K(0, 2)], 9).laurent_series()", "too few digits"),
        ("K['x']([1, K(0, 2)])", "too few digits"),
        ("pari('1 + O(5^2)*q + O(q^9)')", "too few digits"),
        ("pari('Mod(1, 25)*q^7 + O(q^9)')", "too few digits"),
        ("f.change_ring(RR)", "Real Field"),
        ("f.change_ring(Zq(25, names='a'))", "extension"),
        ("Newforms(23, 2, names='a')[0]", "Number Field"),
        ("PowerSeriesRing(QQ, 'a,b').gen()", "one variable"),
        ("1/(1 - x)", "one variable"),
        ("PuiseuxSeriesRing(QQ, 'u').gen()", "one variable"),
        ("pari('x + y')", "t_POL"),
        ("str(f.change_ring(Zp(5, 4, print_mode='digits')))", "print_mode"),
        ("str(f.change_ring(ZpFM(5, 4)))", "fixed-modulus"),
        *(
            (f"str(f.change_ring({ring}).parent()) + chr(10) + str(f)", "Line 1.*too few digits")
            for ring in ("Zmod(25)", "GF(5)", "GF(5^4, 'a')", "Zp(5, 3)", "ZpFM(5, 3)", "Qp(7)")
        ),
        ("str(Newforms(23, 2, names='a')[0])", "number field"),
    ],
)
def test_series_are_refused(prompt, text, message):
    with pytest.raises(InputError, match=message):
        residues(5, 4, 5, prompt(text))


def test_the_inverse_of_j_is_a_basis_element(prompt):
    assert prompt("katzstore.expand(5, 12, 4, 1/j_invariant_qexp(8))").coordinates == (
        0,
        1,
        0,
        0,
        0,
    )


@pytest.mark.parametrize(
    "text",
    [
        "r == 6/91 and 6/91 == r and not r != 6/91 and r in [6/91]",
        "1/16 < r < 1/14 and 1 > r >= 6/91 and r < 0.07 and 0.06 < r < oo",
        "r * 182 == 12 == 182 * r and r - 1/91 == 5/91 == 11/91 - r",
        "1/r == 91/6 and r^2 == 36/8281 and -r == -6/91 and (r + r)/3 == 4/91",
        "QQ(r) == 6/91 and RR(r) == RR(6/91) == n(r) and ceil(100 * r) == 7",
        "(r * x)(91) == 6 == K(91) * r and latex(r) == latex(6/91)",
    ],
)
def test_ratios_compare_and_combine(prompt, text):
    assert prompt(text, r=katzstore.conjectured_rate(13)) is True


def test_every_ratio_of_a_store_compares():
    store = Store()
    results = [store.refine(5, until_conclusive=True), store.min_ratio(5), store.weight(5, 4)]
    results.append(store.min_ratio(5, nu_w=sage.QQ(1) / 4))
    values = [value for result in results for value in astuple(result)]
    ratios = [value for value in values if isinstance(value, Fraction)]
    assert len(ratios) == 11
    assert all(r == sage.QQ(str(r)) and r < sage.ZZ(1) for r in ratios)


def test_the_recipes_of_the_manual():
    page = "\n".join(re.findall(r"```sage\n(.*?)```", (ROOT / "docs/systems.md").read_text(), re.S))
    page = re.sub(r"(?m)^sage: (.*)", lambda line: f">>> {preparse(line[1])}", page)
    test = doctest.DocTestParser().get_doctest(page, dict(vars(sage)), "systems.md", None, 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted > 0 == outcome.failed
