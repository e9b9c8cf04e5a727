"""Whatever names a modulus or an index is obeyed or refused, in any spelling and any place."""

import json

import pytest

from katzstore import InputError
from katzstore.reading.coefficients import residues
from katzstore.reading.remarks import index_phrases, modulus_phrases

E4 = [1, 240, 2160, 6720, 17520, 30240]
DELTA = [0, 1, -24, 252, -1472, 4830, -6048]


def read(text, start=None):
    return residues(5, 4, 5, text, start).values


def reduced(values):
    return [a % 625 for a in values[:5]]


def lists(values):
    """The forms whose values have no powers of their own."""
    words = list(map(str, values))
    return [str(values), ", ".join(words), "\n".join(words), " ".join(words)]


def with_powers(values):
    series = " + ".join(f"{a}*q^{n}" for n, a in enumerate(values)) + f" + O(q^{len(values)})"
    return [series, "n,a_n\n" + "\n".join(f"{n},{a}" for n, a in enumerate(values))]


def placed(words, body):
    """Each input that has these words beside the body, with the line of the words."""
    last = body.count("\n") + 1
    yield f"{words}\n{body}", 1
    yield f"# {words}\n\n{body}", 1
    yield f"My series\n/* {words} */\n{body}", 2
    yield f"{body}  \\\\ {words}", last
    yield f"{body}\n% {words}", last + 1
    yield f"{body}\n{words}", last + 1


def spellings(text):
    return text.strip().replace("\n", " | ").split(" | ")


# M is 5^e, as a number.
MODULI = spellings(r"""
E4 mod M | E4 (mod M) | E4 modulo M | E4 MOD M | E4 mod. M | E4 mod(M) | E4_mod_M | E4modM
Coefficients mod 5^e | reduced mod 5**e | residues modulo 5^{e} | mod p^e | p = 5, mod p^e
modulus = M | Modulus: M | modulus M | modulus,M | "modulus": "5^e" | the modulus is M
mod 7*5^e | coefficients mod m, where m = M | over Integers(M) | over Zmod(5^e)
over IntegerModRing(M) | ResidueClassRing(M) | residue_ring(ZZ, M) | over Z/M | over Z/MZ
in ZZ/MZZ | over ℤ/Mℤ | over Z/(M) | over Z/5^eZ | over Z_M | over $\mathbb{Z}/M\mathbb{Z}$
E4 $\pmod{M}$ | E4 $\bmod 5^e$ | Power Series Ring in q over Ring of integers modulo M
Residue class ring of integers modulo M | over Zp(5, e) | over Qp(5, prec=e) | pAdicRing(5, e)
5-adic Ring with capped relative precision e | to e 5-adic digits | precision 5^e
p = 5, precision = e | digits: e | mod p^C with C = e
E4 mod-M | with modulus equal to M | modulus -> M | Zmod M | over Z_5/M | over Z_p/p^e | in ZM
accurate to 5^e | absprec=e | p^n = M | reduced to M | baseModulus: M | mod (M, q^6)
""")


def with_exponent(words, e):
    for sign in ("^", "**", "^{", ", ", "=", "precision ", "to ", "= ", ": "):
        words = words.replace(f"{sign}e", f"{sign}{e}")
    return (
        words.replace("MOD", "\0")
        .replace("Mod", "\1")
        .replace("M", str(5**e))
        .translate({0: "MOD", 1: "Mod"})
    )


@pytest.mark.parametrize("words", MODULI)
def test_a_modulus_is_fine_just_if_it_has_the_digits(words):
    for body in lists(E4) + with_powers(E4):
        for text, _ in placed(with_exponent(words, 4), body):
            assert read(text) == reduced(E4), text
    residues_mod_25 = [a % 25 for a in E4]
    for body in lists(residues_mod_25) + with_powers(residues_mod_25):
        for text, line in placed(with_exponent(words, 2), body):
            with pytest.raises(InputError, match=rf"Line {line}\b.*modulo 5\^2 only"):
                read(text)


@pytest.mark.parametrize(
    "words",
    spellings(r"""
over GF(5) | over GF(5^4) | over GF(625) | FiniteField(5) | over F_5 | in 𝔽₅ | E4 mod p | mod 7^9
over $\mathbb{F}_{5}$ | Finite Field of size 5 | in characteristic 5 | E4 mod 1000 | E4 mod 5²
over Z_7 | Zp(7, 20) | p = 7, mod p^9 | 7-adic, 30 digits | up to O(5^2) | E4 = f mod 25
F_5[[q]] | char 5 | reduction at 5 | k = 4 mod 25 | p = 5, e = 2 | last 2 base-5 digits
modulo the prime 5 | remainders on division by 25 | trivial character, reduced mod 25
"""),
)
def test_other_moduli_are_refused(words):
    for body in lists([1, 0, 0, 0, 0, 0]):
        for text in (f"# {words}\n{body}", f"{body} # {words}"):
            with pytest.raises(InputError, match="too few digits"):
                read(text)
        with pytest.raises(InputError, match="Line 1"):
            read(f"{words}\n{body}")


@pytest.mark.parametrize(
    "text",
    [
        "E4 mod N\n[1, 15, 10, 20, 20]",
        "E4 mod 625/25\n[1, 15, 10, 20, 20]",
        "residues\n[1, 15, 10, 20, 20]",
        "E4 mod p^n\n[1, 15, 10, 20, 20]",
        "E4 modulo twenty-five\n[1, 15, 10, 20, 20]",
        "# E4, reduced modulo\n# 25\n[1, 15, 10, 20, 20]",
        "zzModRingElem[1, 15, 10, 20, 20]",
        "5-element Vector{fpFieldElem}:\n 1\n 0\n 0\n 0\n 0",
    ],
)
def test_a_modulus_with_no_value_is_refused(text):
    with pytest.raises(InputError, match=r"Line 1.*not its value"):
        read(text)


@pytest.mark.parametrize(
    "form",
    [
        "[ Integers(M) | 1, 240, 285, 470, 20 ]",
        "[ IntegerRing(M) |\n1, 240, 285, 470, 20 ]",
        "vector(Zmod(M), [1, 240, 285, 470, 20])",
        "5 M  1 240 285 470 20",
        "[1, 240, 285, 470, 20] mod M",
        "[1, 240, 285, 470, 20] % M",
        "[1, 240, 285, 470, 20] (mod M);",
        "1, 240, 285, 470, 20 (modulo M)",
        "[1, 240, 285, 470, 20] over Z/MZ",
        "1 mod M\n240 mod M\n285 mod M\n470 mod M\n20 mod M",
        "1 + 240*q + 285*q^2 + 470*q^3 + 20*q^4 + O(q^5) modulo M",
        "1 + 240*q + 285*q^2 + 470*q^3 + 20*q^4 + O(q^5)\n(mod M)",
        "E4 mod M = [1, 240, 285, 470, 20]",
        "E4 (mod M): 1, 240, 285, 470, 20",
        "sage: [a % M for a in f.list()]\n[1, 240, 285, 470, 20]",
        "sage: R.<q> = Zmod(M)[[]]\nsage: R(f).list()\n[1, 240, 285, 470, 20]",
        "sage: f.list()\n[1, 240, 285, 470, 20]\nsage: f.base_ring()\nRing of integers modulo M",
        "? lift(Mod(mfcoefs(F, 4), M))\n%2 = [1, 240, 285, 470, 20]",
        "? Vecrev(lift(P * Mod(1, M)))\n%2 = [1, 240, 285, 470, 20]",
        ">>> a % M\narray([  1, 240, 285, 470,  20])",
        "n,a_n mod M\n0,1\n1,240\n2,285\n3,470\n4,20",
        "n,a_n % M\n0,1\n1,240\n2,285\n3,470\n4,20",
        "n,a_n,modulus\n0,1,M\n1,240,M\n2,285,M\n3,470,M\n4,20,M",
        "residue,modulus\n1,M\n240,M\n285,M\n470,M\n20,M",
        "modulus,a0,a1,a2,a3,a4\nM,1,240,285,470,20",
        "n\t0\t1\t2\t3\t4\na_n mod M\t1\t240\t285\t470\t20",
        "0      1\n1    240\n2    285\n3    470\n4     20\nName: E4 mod M, dtype: int64",
        '{"coefficients": [1, 240, 285, 470, 20], "mod": M}',
        '{"ring": "Z/MZ", "coefficients": [1, 240, 285, 470, 20]}',
        '{"ring": "\\u2124\\/M", "coefficients": [1, 240, 285, 470, 20]}',
        "key,value\nmodulus,M\na0,1\na1,240\na2,285\na3,470\na4,20",
        '{"meta": {"modulus": "M"}, "a": [1, 240, 285, 470, 20]}',
        '{"coefficients_mod_M": [1, 240, 285, 470, 20]}',
        "{'modulus': M, 'coeffs': [1, 240, 285, 470, 20]}",
        '{\n "coefficients": [1, 240, 285, 470, 20],\n "modulus": M\n}',
    ],
    ids=lambda form: form[:40],
)
def test_a_modulus_among_the_data(form):
    def modulo(modulus):
        return form.replace("Mod", "\0").replace("M", modulus).replace("\0", "Mod")

    assert read(modulo("625")) == read(modulo("21875")) == reduced(E4)
    with pytest.raises(InputError, match=r"Line \d.*modulo 5\^3 only"):
        read(modulo("125"))


# The list begins at the index F, and G follows it.
BEGINNINGS = spellings(r"""
a(n) for n = F..6 | n=F,...,6 | n = F, …, 6 | n = F to 6 | n from F to 6 | n = F-6 | n = F:6
for n in [F..6] | for n in range(F, 7) | a(n), n >= F | a_n for n ≥ F | F <= n <= 6 | F ≤ n < 7
$F \le n \le 6$ | a_F..a_6 | aF to a6 | a(F), a(G), ... | a_F, a_G, ..., a_6 | a_{F}, ...
tau(F..6) | coefficients of q^F to q^6 | coefficients F to 6 | terms F-6 | from q^F
starting at n = F | starts with a(F) | starting from index F | beginning at q^F | offset F
Offset: F | OFFSET F,2 | start = F | first index: F | n_min = F | indexed from F | F-based
from F to 6 | indices start with F | index origin F | d(F)..d(6) | $(a_n)_{n=F}^{6}$
F-indexed | the first value is a_F | a_k for k = F..6 | a_F onwards | Table of a(n) for n = F..1000
""")


@pytest.mark.parametrize("words", BEGINNINGS)
def test_a_first_index_must_be_the_start(words):
    from_0 = words.replace("OFF", "off").replace("F", "0").replace("G", "1")
    from_1 = words.replace("OFF", "off").replace("F", "1").replace("G", "2")
    for body in lists(E4):
        for text, line in placed(from_0, body):
            assert read(text) == reduced(E4), text
            with pytest.raises(InputError, match=rf"Line {line}\b.*--start 0"):
                read(text, 1)
    for body in lists(DELTA[1:]):
        for text, line in placed(from_1, body):
            assert read(text, 1) == reduced(DELTA), text
            for start in (None, 0, 2):
                with pytest.raises(InputError, match=rf"Line {line}\b.*--start 1"):
                    read(text, start)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{words}\n{DELTA[1:]}"
            for words in spellings(r"""
a(n), n > 0 | 0 < n | q, q^2, q^3, ... | starting at q | without the constant term | one-based
constant term omitted | n = 1, 2, 3, ... | a₁, a₂, … | # f = sum_{n>=1} a(n) q^n | Hecke eigenvalues
begins at the linear term | k = 1..6 | t1, t2, t3 | # a(1) = 1, a(2) = -24, ...
? ellan(E, 6) | ? vector(6, n, ramanujantau(n)) | sage: f.list()[1:] | ? [a(n)|n<-[1..6]]
> [Coefficient(f, n) : n in [1..6]]; | In[1]:= Table[RamanujanTau[n], {n, 1, 6}] | # a1 a2 a3
""")
        ),
        "a(1..6) = 1, -24, 252, -1472, 4830, -6048",
        "[1, -24, 252, -1472, 4830, -6048] for n = 1..6",
        "1, -24, 252, -1472, 4830, -6048 (n >= 1)",
        "? for(n = 1, 5, print(a(n)))\n1\n-24\n252\n-1472\n4830",
        "1 # a_1\n-24 # a_2\n252 # a_3\n-1472 # a_4\n4830 # a_5",
        "coefficient,term\n1,q\n-24,q^2\n252,q^3\n-1472,q^4\n4830,q^5",
        *(
            json.dumps({"coefficients": DELTA[1:], key: value})
            for key, value in [
                ("first_index", 1),
                ("startIndex", "1"),
                ("n_start", 1),
                ("valuation", 1),
                ("from", 1),
                ("begin", 1),
                ("one_based", True),
                ("k", [1, 2, 3, 4, 5, 6]),
                ("n", {"min": 1, "max": 6}),
                ("range", [1, 6]),
                ("n", [1, 2, 3, 4, 5, 6]),
                ("n", "1..6"),
                ("columns", ["a1", "a2", "a3", "a4", "a5", "a6"]),
                ("description", "a(n) for n >= 1"),
            ]
        ),
    ],
    ids=lambda text: text[:60],
)
def test_other_ways_to_begin_at_one(text):
    assert read(text, 1) == reduced(DELTA)
    with pytest.raises(InputError, match=r"Line \d.*--start 1"):
        read(text)


@pytest.mark.parametrize(
    "words",
    spellings("""
a_p | a(p) for p < 20 | tau(p) | ap | a2, a3, a5, ... | p = 2, 3, 5, 7 | coefficients at primes
n = 0, 2, 4, ... | odd n | a(2n) | a(n+1) | n = 5..0 | highest degree first | in descending order
nonzero coefficients | for n in range(0, 12, 2) | every other term | a5 a4 a3 | q^0, q^5, q^10
"""),
)
def test_values_of_other_powers_are_refused_with_any_start(words):
    for body in lists([-24, 252, 4830, -16744, 534612, -577738]):
        for text, line in placed(words, body):
            for start in (None, 1, 2):
                with pytest.raises(InputError, match=rf"Line {line}\b"):
                    read(text, start)


@pytest.mark.parametrize(
    "words",
    spellings("""
modular form of weight 4 | Modular Forms space of dimension 1 | trivial character mod 1 | model 3
Dirichlet character modulo 4 of conductor 4 | k = 0 mod 4 | weights k = 4..12 | E4 = 1 mod 5
a(n) == sigma_3(n) (mod 7) | E4 = 1 + 240 sum_{n>=1} sigma_3(n) q^n | over Z_5 | characteristic 0
Delta = q * Product_{k>=1} (1 - q^k)^24 | a(p) = 240*(1 + p^3) | normalised so that a_0 = 1
1.4.a.a | 11.a2 | 11a1 | over Integer Ring | prec = 6 | precision 20 | pp. 12-14 | rows i <= 30
taken from A004009 | Step 2 | n, a(n) | E4, E6, E8 | Coefficient field 1.1.1.1 | char 1
even weight | form F1
started 2024-01-02 10:15 | starts with 1 | first 6 coefficients | N = 1..4 | Serre, p = 5, 7, 11
"""),
)
def test_other_words_change_nothing(words):
    for body in lists(E4) + with_powers(E4):
        assert read(f"# {words}\n{body}") == read(f"{body}  # {words}") == reduced(E4)


@pytest.mark.parametrize("label", ["1.4.a.a", "11.2.a.a", "23.2.a.a.1.1", "11a1", "11.a2"])
def test_the_label_of_a_form_is_a_title(label):
    for body in lists(E4) + with_powers(E4):
        assert read(f"{label}\n{body}") == reduced(E4)


def test_a_series_or_an_index_column_speaks_for_itself():
    for body in with_powers(E4):
        assert read(f"# a(n) = 240*sigma_3(n) for n >= 1\n{body}") == reduced(E4)


def test_a_polynomial_ends_where_its_title_says():
    assert read("E4 mod q^5\n1 + 240*q") == [1, 240, 0, 0, 0]
    for title in ("E4 mod q^2", "# up to O(q^2)"):
        with pytest.raises(InputError, match=r"Too few terms.*Line 1 ends the known terms"):
            read(f"{title}\n1 + 240*q")


def test_a_precision_that_counts_the_terms_is_no_modulus():
    text = json.dumps({"prec": 6, "coefficients": E4})
    assert residues(5, 9, 5, text).values == E4[:5]
    with pytest.raises(InputError, match=r"modulo 5\^6 only"):
        residues(5, 9, 5, json.dumps({"p": 5, "prec": 6, "coefficients": [1, 2, 3, 4, 5, 6]}))


def test_a_trailer_is_told():
    found = residues(5, 4, 5, f"{E4}\nSource: LMFDB")
    assert found.notes == ("Line 2 is taken as a remark: 'Source: LMFDB'",)


@pytest.mark.parametrize("text", ["1 + 240*q\nand higher terms", f"{E4}\ndivided by 240"])
def test_a_trailer_that_may_change_the_series_is_refused(text):
    with pytest.raises(InputError, match="Line 2"):
        read(text)


@pytest.mark.parametrize(
    "table",
    [
        modulus_phrases.RESIDUES,
        modulus_phrases.RESIDUES_IN_CODE,
        modulus_phrases.FIELDS,
        modulus_phrases.DIGIT_COUNTS,
        modulus_phrases.UNSTATED,
        index_phrases.BEGINNINGS,
        index_phrases.ENUMERATIONS,
        index_phrases.IRREGULAR,
    ],
    ids=lambda table: next(iter(table)),
)
def test_each_phrase_finds_its_example(table):
    for example, pattern in table.items():
        assert pattern.search(example), example
        with pytest.raises(InputError, match="Line 1"):
            read(f"# {example}\n[1, 0, 0, 0, 0]", 3)
