import random
from itertools import product

import pytest
from support import reference

import katzstore
from katzstore import ConflictError
from katzstore.arithmetic.digits import Digits
from katzstore.arithmetic.limbs import from_limbs, to_cells
from katzstore.modular.splitting import coordinates_of, is_empty
from katzstore.valuations import interpolation, nodes

ALL_J = reference("valuations_all_j.csv")
WINDOW = reference("valuations.csv")


def odd_weights(rng, p, count):
    pool = [*range(-6, 14), p, 2 * p, p * p, 1 + p * p, -p, 10**30, 10**30 + p]
    return [(p - 1) * s for s in rng.sample(sorted(set(pool)), count)]


@pytest.mark.parametrize("case", reference("gamma.json"), ids=lambda case: str(case["weights"]))
def test_gamma_is_the_papers_at_its_precision(case):
    weights = list(map(int, case["weights"]))
    assert list(katzstore.gamma(case["p"], weights, len(weights))) == case["gamma"]


@pytest.mark.parametrize(
    ("weights", "precision"), [((4, 8), 2), ((0, 4), 2), ((4, 24), 2), ((-4, 0, 4), 2), ((20,), 3)]
)
def test_gamma_against_every_polynomial(weights, precision):
    """Powers of w from the precision on vanish at all nodes, so they bound γ_j by 0 there."""
    modulus = 5**precision
    points = [pow(6, k, modulus) - 1 for k in weights]
    kernel = (
        [
            c
            for c in product(range(modulus), repeat=precision)
            if all(sum(a * w**j for j, a in enumerate(c)) % modulus == 0 for w in points)
        ]
        if modulus < 100
        else [(-points[0] * a % modulus,) for a in range(modulus)]
    )
    least = [
        max(e for e in range(precision + 1) if all(c[j] % 5**e == 0 for c in kernel))
        if j < precision
        else 0
        for j in range(len(weights))
    ]
    assert list(katzstore.gamma(5, weights, precision)) == least


@pytest.mark.parametrize("seed", range(60))
def test_few_weights_and_digits_never_contradict_the_reference(seed):
    rng = random.Random(seed)
    table = rng.choice([ALL_J, WINDOW])
    p = rng.choice(sorted(table))
    r = rng.choice(sorted({i for i, _ in table[p] if i <= 60}))
    weights = odd_weights(rng, p, rng.randint(1, 16))
    found = katzstore.compute(p, r, weights, rng.choice([None, rng.randint(1, 24)]))
    checked = [(e, table[p][r, e.j]) for e in found.entries if (r, e.j) in table[p]]
    assert checked
    for entry, true in checked:
        # γ is sharp in this sense: an entry is inconclusive exactly when it has to be.
        expected = ("exact", true) if true < entry.gamma else ("inconclusive", None)
        assert (entry.status, entry.valuation) == expected


@pytest.mark.parametrize("seed", range(40))
def test_planted_series_are_recovered(seed):
    """Series in w with known coefficients, and a tail that no weight set can see."""
    rng = random.Random(seed)
    p, i = rng.choice([(5, 3), (7, 2), (37, 1)])
    weights, precision = sorted(odd_weights(rng, p, rng.randint(2, 14))), rng.randint(1, 30)
    modulus, size = p**precision, len(coordinates_of(p, i))
    planted = [None, *(rng.randint(0, 12) for _ in range(40))]
    units = [[0, *(rng.randrange(1, p) * p**e for e in planted[1:])] for _ in range(size)]
    cells = {}
    for k in weights:
        w = pow(1 + p, k, modulus) - 1
        cells[k] = to_cells(
            p, precision, [sum(c * w**j for j, c in enumerate(x)) % modulus for x in units]
        )
    gamma = interpolation.gamma(p, weights, precision)
    (found,) = interpolation.valuations(
        p, weights, precision, gamma, [(i, len(weights) - 1)], cells
    )
    assert found == [nu if nu < g else None for nu, g in zip(planted[1:], gamma[1:], strict=False)]


@pytest.mark.parametrize("seed", range(20))
def test_the_default_precision_makes_full_use_of_the_weights(seed):
    rng = random.Random(seed)
    p = rng.choice([5, 7, 13])
    weights = odd_weights(rng, p, rng.randint(1, 12))
    assert katzstore.gamma(p, weights)[1:] == katzstore.gamma(p, weights, 400)[1:]


@pytest.mark.parametrize(("p", "count"), [(5, 40), (7, 20), (13, 30)])
def test_guard_digits_give_the_full_depth(p, count):
    gamma = katzstore.gamma(p, range(0, count * (p - 1), p - 1), nodes.digits_for(p, count))
    assert all(g >= count - j for j, g in enumerate(gamma))


def test_data_from_no_integral_family_is_refused():
    weights = [0, 4, 8]
    cells = {4: to_cells(5, 4, [1]), 8: to_cells(5, 4, [7])}
    with pytest.raises(ConflictError, match="integral"):
        interpolation.valuations(5, weights, 4, interpolation.gamma(5, weights, 4), [(3, 1)], cells)


@pytest.mark.parametrize("r", range(8))
def test_zero_is_only_what_theory_says(r):
    for entry in katzstore.compute(5, r, [4]).entries:
        assert (entry.status == "zero") == (is_empty(5, r) or entry.j == 0 < r)


@pytest.mark.parametrize(("p", "count"), [(5, 1), (5, 12), (13, 30), (199, 7)])
def test_the_lagrange_matrix_is_the_same_in_floats(p, count):
    weights = [(p - 1) * s for s in range(-2, count - 2)]
    guard, digits = nodes.order(p, weights).v[-1] - (count - 1), Digits(p, 2, 3)
    in_floats = interpolation.lagrange_in_floats(digits, weights, guard, count).swapaxes(1, 2)
    expected = interpolation.lagrange(p, weights, guard, 6, count)
    assert from_limbs(digits.to_limbs(in_floats, 6)) == from_limbs(expected)
