import random
from dataclasses import replace
from fractions import Fraction

import pytest
from support import reference

import katzstore
from katzstore.arithmetic.limbs import from_cells
from katzstore.arithmetic.series import Ring, series
from katzstore.modular.forms import Basis, eisenstein
from katzstore.modular.splitting import block_shape, length
from katzstore.solvers import dispatch, radix_conversion
from katzstore.solvers.interface import BasisSpec, Constraints
from katzstore.solvers.recombination import recombine

# Two primes of each class modulo 12, and 5 and 7, whose radix is special.
PRIMES = [5, 7, 11, 13, 17, 19, 23, 29, 31, 37]


def solved(spec, *job, **replaced):
    found = dispatch.solver_of(spec).solve(spec, {**dispatch.matrices(spec), **replaced}, *job)
    return [from_cells(spec.p, cells) for cells in found]


def family_coordinates(p, *job):
    return {k: from_cells(p, cells) for k, cells in dispatch.family_cells(p, *job).items()}


@pytest.mark.parametrize("solver", ["columns", "radix"])
@pytest.mark.parametrize("case", reference("katz.json"), ids=lambda c: f"{c['p']}-{c['weight']}")
def test_reference_coordinates(case, solver):
    p, k, expected = case["p"], int(case["weight"]), list(map(int, case["coordinates"]))
    assert family_coordinates(p, case["precision"], len(expected), [k], solver) == {k: expected}
    assert list(katzstore.expand(p, case["n"], case["precision"], weight=k).coordinates) == expected


@pytest.mark.parametrize("p", PRIMES)
@pytest.mark.parametrize("seed", range(3))
def test_recombining_gives_any_series_back(p, seed):
    rng = random.Random(f"{p} {seed}")
    n, precision = rng.randint(0, 500 // p), rng.randint(1, 30)
    ring = Ring(p**precision, length(p, n))
    values = [rng.randrange(ring.modulus) for _ in range(ring.length)]
    coordinates = katzstore.expand(p, n, precision, values).coordinates
    basis = Basis(p, ring)
    assert (
        ring.residues(sum((x * basis.e(m) for m, x in enumerate(coordinates)), series([])))
        == values
    )
    assert ring.residues(recombine(p, precision, [coordinates])[0]) == values


@pytest.mark.parametrize("p", PRIMES)
@pytest.mark.parametrize("seed", range(4))
def test_the_solvers_agree_digit_for_digit(p, seed):
    """The matrices have any baby steps and leaves, and more coordinates and digits than asked."""
    rng, step = random.Random(f"{p} {seed}"), block_shape(p)[1]
    precision, count = rng.choice([1, 2, 9, 45]), rng.randint(2, 260)
    weights = sorted({(p - 1) * s for s in (1, 2, p, rng.randint(1, 30), rng.randint(1, 60))})
    wide = precision + seed, count + 5 * seed
    leaf = radix_conversion.leaf_matrix(p, p ** wide[0], step * rng.randint(1, 6))
    in_t = BasisSpec(p, "radix", *wide, rng.randint(1, 8))
    in_q = BasisSpec(p, "columns", *wide, step * rng.randint(1, 9))
    job = precision, count, weights
    assert solved(in_t, *job, leaf=leaf) == solved(in_q, *job)


@pytest.mark.parametrize("p", [5, 7, 11, 13])
def test_the_dispatcher_takes_weights_of_every_kind(p):
    weights = [(p - 1) * s for s in (-(10**30), -p, -1, 0, 1, 3, p, 10**30)]
    for name, expected in [("columns", {"columns"}), ("radix", {"columns", "radix"})]:
        chosen = dispatch.choose(p, 12, 90, weights, constraints=Constraints(solver=name))
        assert {each.spec.solver for each in chosen} == expected
    by_q = family_coordinates(p, 12, 90, weights, "columns")
    assert family_coordinates(p, 12, 90, weights, "radix") == by_q


@pytest.mark.parametrize(("p", "k", "rate", "i"), [(5, 4, "2/15", 30), (13, 12, "6/91", 182)])
def test_the_rate_of_one_weight(p, k, rate, i):
    found = katzstore.expand(p, i, 20, weight=k)
    assert (found.rate, found.rate_i, found.rate_certified) == (Fraction(rate), i, True)
    assert not katzstore.expand(p, i, 3, weight=k).rate_certified


@pytest.mark.parametrize("p", [5, 11, 37])
def test_the_betas_sum_to_the_series(p):
    found, ring = (
        katzstore.expand(p, 9, 6, weight=p - 1, q_expansions=True),
        Ring(p**6, length(p, 9)),
    )
    hasse = eisenstein(p, p - 1, ring)
    total = sum(
        (ring.mul(series(t.q_expansion), ring.power(hasse, -t.i)) for t in found.terms), series([])
    )
    assert ring.residues(total) == katzstore.eisenstein_family(p, p - 1, 6, ring.length)


@pytest.mark.parametrize("name", ["columns", "radix"])
@pytest.mark.parametrize("job", [(19, 141, 3605), (5, 300, 2000), (11, 9, 3)])
def test_a_basis_keeps_within_the_memory_or_is_about_the_leanest(name, job):
    solver, width = dispatch.solvers()[name], block_shape(job[0])[1]

    def needs(spec):
        return solver.cost(spec, *job[1:], 1).memory

    quickest, leanest = (solver.basis(*job, 130, Constraints(memory=m)) for m in (None, 0))
    others = [replace(quickest, baby_steps=b) for b in range(width, quickest.baby_steps, width)]
    assert needs(leanest) <= 1.02 * min(map(needs, [quickest, *others]))
    for memory in (needs(leanest), (needs(leanest) + needs(quickest)) // 2):
        spec = solver.basis(*job, 130, Constraints(memory=memory))
        assert needs(spec) <= memory
        assert name == "radix" or spec.baby_steps % width == 0 or spec.baby_steps == job[2]
    assert solver.basis(*job, 130, Constraints(memory=needs(quickest))) == quickest
