"""The tables of U_p by themselves: how knowledge combines, and what is unfinished."""

import random
from fractions import Fraction
from itertools import permutations

import pytest
from support import sql, suggested

from katzstore import ConflictError
from katzstore.hecke import compute
from katzstore.hecke.eigenforms.eigen import EISENSTEIN, Eigen
from katzstore.hecke.plans import Wanted
from katzstore.hecke.polygon import Polygon
from katzstore.modular.space import Space
from katzstore.store import Store
from katzstore.store.disk.opening import reading, writing
from katzstore.store.disk.records import checksum
from katzstore.store.hecke import consistency, tables, unfinished
from katzstore.store.hecke.tables import Series

WEIGHT_0 = Space(5)
WEIGHT_12 = Space(2, 1, 12)


def polygon(slopes, rest):
    return Polygon(tuple(map(Fraction, slopes)), Fraction(rest))


def write(store, function, *arguments, **options):
    with writing(store.path, "test") as writer:
        function(writer, *arguments, **options)


def read(store, function, *arguments):
    with reading(store.path) as view:
        return function(view.catalog, *arguments)


@pytest.mark.parametrize(
    ("worse", "better"),
    [
        (polygon([0, 1], 1), polygon([0, 1], 3)),
        (polygon([0, 1], 4), polygon([0, 1, 4], 4)),
        (polygon([0], 1), polygon([0, 1, 4, 5], 7)),
    ],
)
def test_the_most_knowledge_is_kept_in_either_order(worse, better):
    for name, both in (("one", (worse, better)), ("two", (better, worse))):
        for each in both:
            write(Store(name), tables.add_polygons, {WEIGHT_0: each})
        assert read(Store(name), tables.polygon_of, WEIGHT_0) == better


def test_a_slope_below_the_bound_on_the_rest_is_a_contradiction():
    both = polygon([0, 1], 5), polygon([0, 1, 4], 4)
    for name, (first, second) in (("one", both), ("two", both[::-1])):
        write(Store(name), tables.add_polygons, {WEIGHT_0: first})
        with pytest.raises(ConflictError, match="slope number 3 is 4 and also at least 5"):
            write(Store(name), tables.add_polygons, {WEIGHT_0: second})


def test_true_slopes_never_contradict_a_true_series():
    generator = random.Random(4)
    for p, k in [(5, 0), (5, 14), (7, -4), (13, 2), (59, 74)]:
        space = Space(p, 1, k)
        slopes = compute.slopes(space, Wanted(count=6)).slopes
        for precision in generator.sample(range(1, 14), 4):
            series = Series(precision, compute.series(space, precision))
            for count in range(1, len(slopes)):
                for rest in slopes[count - 1 : count + 1]:
                    known = polygon(slopes[:count], rest)
                    assert consistency.fault_between(space, known, series) is None


def test_a_last_slope_that_is_too_small_is_noticed():
    """The slopes are 0, 1, 4. No later coefficient can reach the line of the slope 2."""
    series = Series(20, compute.series(WEIGHT_0, 20))
    fault = consistency.fault_between(WEIGHT_0, polygon([0, 1, 2], 2), series)
    assert "does not have the slope 2" in fault


def delta(precision, terms):
    """Δ(q) − βΔ(q²), for the roots α of valuation 3 and β of x² + 24x + 2^11."""
    modulus = 2**precision
    alpha = next(x for x in range(8, 2**13, 16) if (x * x + 24 * x + 2**11) % 2**16 == 0)
    tau = [0, 1, -24, 252, -1472, 4830, -6048, -16744]
    beta = -24 - alpha
    a = [t - (0 if n % 2 else beta * tau[n // 2]) for n, t in enumerate(tau)]
    return Eigen(
        Fraction(3), precision, alpha % modulus, tuple(x % modulus for x in a[:terms]), None
    )


def forms(precision, terms):
    return {
        WEIGHT_12: [Eigen(Fraction(0), precision, 1, None, EISENSTEIN), delta(precision, terms)]
    }


def test_more_digits_and_terms_extend_an_eigenform():
    store = Store()
    for size in [(5, 4), (10, 8), (7, 6)]:
        write(store, tables.add_eigenforms, forms(*size))
    assert read(store, tables.eigenforms_of, WEIGHT_12) == forms(10, 8)[WEIGHT_12]
    assert Store("other").merge(store).kinds == {"eigenforms": 2}
    assert store.verify().ok


@pytest.mark.parametrize("sizes", list(permutations([(3, 8), (6, 6), (10, 3)])))
def test_a_merge_keeps_all_digits_and_terms_of_an_eigenform(sizes):
    stores = [Store(str(size)) for size in sizes]
    for store, size in zip(stores, sizes, strict=True):
        write(store, tables.add_eigenforms, forms(*size))
    store, *others = stores
    assert store.merge(*others).kinds["eigenforms"] >= 1
    assert store.merge(*others).kinds == {}
    assert sql(store, "SELECT fewer_digits FROM eigenforms WHERE n = 2") == [("3,6,6,3",)]
    for precision, terms in sizes:
        _, form = store.eigenforms(WEIGHT_12.p, 12, count=2, precision=precision, terms=terms)
        assert (form.coefficients, form.computed) == (delta(precision, terms).coefficients, False)
    assert store.verify(deep=True, jobs=1).ok
    _, form = store.eigenforms(WEIGHT_12.p, 12, count=2, precision=4, terms=7)
    assert (form.coefficients, form.computed) == (delta(4, 7).coefficients, True)


@pytest.mark.parametrize("fewer_digits", ["", "3", "3,10", "8,3", "3,0", "3,3,2,2", "3,1", "-1,3"])
def test_wrong_digits_of_later_coefficients_are_damage(fewer_digits):
    store = Store()
    for size in [(3, 8), (10, 3)]:
        write(store, tables.add_eigenforms, forms(*size))
    ((*before, _, reason, version, _),) = sql(store, "SELECT * FROM eigenforms WHERE n = 2")
    update = "UPDATE eigenforms SET fewer_digits = '{}', checksum = '{}' WHERE n = 2"
    sql(store, update.format(fewer_digits, checksum(*before, fewer_digits, reason, version)))
    assert "n = 2: it is malformed" in store.verify().problems[0]


def test_an_eigenform_must_agree_with_stored_digits_and_slopes():
    store = Store()
    write(store, tables.add_eigenforms, forms(10, 4))
    eisenstein, form = forms(10, 4)[WEIGHT_12]
    changed = Eigen(form.slope, 10, form.eigenvalue, (*form.coefficients[:3], 1), None)
    with pytest.raises(ConflictError, match="eigenform number 2"):
        write(store, tables.add_eigenforms, {WEIGHT_12: [eisenstein, changed]})
    for wrong in (polygon([0, 4], 4), polygon([0], 4)):
        with pytest.raises(ConflictError, match="eigenform number 2 has the slope 3"):
            write(store, tables.add_polygons, {WEIGHT_12: wrong})


def test_status_gives_the_command_for_what_is_left_until_a_merge_finishes_it(run):
    store = Store()
    spaces = [Space(5, 1, k) for k in range(0, 44, 4)]
    write(store, unfinished.remember, "slopes", spaces, count=1, cuspidal=True, max_slope=None)
    write(store, tables.add_polygons, {spaces[0]: polygon([0, 1], 1), spaces[1]: polygon([0], 1)})
    (command,) = suggested(run("status").output)
    assert command[-8:] == [
        "slopes",
        "--p",
        "5",
        "--weight",
        "4..40:4",
        "--count",
        "1",
        "--cuspidal",
    ]
    other = Store("other")
    other.slopes(5, "4..40:4", 2)
    store.merge(other)
    assert store.status(5)[0].unfinished == ()
    assert store.gc().records == 1
    assert sql(store, "SELECT * FROM unfinished_requests") == []


def test_status_covers_levels_characters_and_small_primes(run):
    store = Store()
    spaces = Space(2, 3, 4), Space(2, 1, 2, character=2), Space.at_boundary(2, 5, 0)
    write(store, tables.add_polygons, {space: polygon([0], 0) for space in spaces})
    write(store, unfinished.remember, "eigenforms", [WEIGHT_12], count=2, precision=9, terms=8)
    write(store, tables.add_eigenforms, forms(10, 4))
    (held,) = store.status(2)
    assert (held.levels, held.characters, held.finish) == ((1, 3, 5), (2,), None)
    assert held.results == {"slopes": 2, "boundary_slopes": 1, "eigenforms": 2}
    assert len(held.unfinished) == 1
    assert "N = 1, 3, 5; characters with R = 2" in " ".join(run("status --p 2").output.split())
    write(store, tables.add_eigenforms, forms(10, 8))
    assert store.status(2)[0].unfinished == ()


def test_a_long_merge_shows_progress_and_counts_each_kind(run):
    theirs = Store("theirs")
    write(theirs, tables.add_polygons, {Space(5, 1, 2 * n): polygon([0], 0) for n in range(300)})
    write(theirs, tables.add_series, {WEIGHT_0: Series(2, (1, 9, 15))})
    assert "300 lists of slopes, 1 Hecke series" in run("merge theirs").stdout
    heard = []
    assert Store(progress=heard.append).merge(theirs).kinds == {}
    messages = [progress.message for progress in heard]
    assert messages == [f"checked {n} of 300 lists of slopes" for n in (0, 200)]
