"""The radix solver: the Katz coordinates of E*_k/V(E*_k) for positive k, computed in t = 1/j.

E_k is a short polynomial P_k(t) times A^(k/2)·S^ε(k), as in `modular/jline.py`. V(f) needs only N/p
terms of f in q, in which q(t)^p is substituted. With E′ = E_k − p^(k−1)·V(E_k), a multiple of E*_k,

    F_k = E_k·V(1/E′) − p^(k−1)·V(E_k/E′),

and the second term vanishes once k − 1 ≥ C. A radix conversion then gives the coordinates.
"""

from collections.abc import Iterator, Sequence
from math import log2, sqrt

from katzstore.arithmetic.integers import ceil_div, even_ranges, limb_width, round_up
from katzstore.arithmetic.limbs import Cells, Limbs, from_limbs, matrix_limbs, to_cells
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.arithmetic.substitution import powers, substitute
from katzstore.modular import jline
from katzstore.modular.forms import eisenstein, eisenstein_star
from katzstore.modular.splitting import dimension
from katzstore.solvers import costs
from katzstore.solvers.interface import (
    UNCONSTRAINED,
    BasisSpec,
    Constraints,
    Cost,
    Matrices,
    Piece,
    Recipe,
)
from katzstore.solvers.radix_conversion import Converter, leaf_matrix, leaf_size

NAME = "radix"
READS: tuple[str, ...] = ("leaf", "roots", "steps")
GRADED = False
MEASURED_BY: str | None = None

#: The most that one piece of `steps` holds, so that building it takes little memory.
_PIECE_BYTES = 128 << 20

# These serve only the estimates of time and memory.
#: Products of series that make (q/t)^p, the two roots, and the first row of a piece of `steps`.
_PRODUCTS_FOR_UNIT = 22
_PRODUCTS_FOR_ROOTS = 10
_PRODUCTS_TO_START_A_PIECE = 10
#: Inverting a b × b matrix takes as long as a matrix product with this many times b² entries.
_INVERSION_ENTRIES = 2
#: Products of whole series that one level of the radix conversion is worth.
_PRODUCTS_FOR_A_LEVEL = 0.7
#: Products of short series for each P_k, beside the baby and giant steps that they share.
_PRODUCTS_FOR_A_POLYNOMIAL = 2
#: Converting the leaf matrix takes as long as a matrix product with this fraction of its entries.
_LEAF_CONVERSION = 0.25
#: The fraction of a basis that is left on disk, after compression.
_COMPRESSED = 0.9
#: How many times over the leaf matrix is in memory, with its conversions.
_COPIES_OF_LEAF = 4
#: Whole series in memory: for FLINT's work space, and for each weight beside its giant steps.
_WORKING_SERIES = 40
_SERIES_FOR_A_WEIGHT = 3
#: An entry of a matrix product is this much wider than a residue.
_UNREDUCED_BYTES = 6


def suits(p: int, length: int, k: int) -> bool:
    """E_k must be a modular form, and a short polynomial in t."""
    return k > 0 and length >= 2 and 2 * dimension(k) <= length


def extra_digits(p: int, matrix: Limbs) -> int:
    """No step loses a digit."""
    return 0


def basis(
    p: int, precision: int, length: int, weights: int, constraints: Constraints = UNCONSTRAINED
) -> BasisSpec:
    """The baby steps in q(t)^p that are quickest for that many weights."""
    terms_in_q = ceil_div(length, p)
    baby_steps = costs.baby_steps(p, precision, length, terms_in_q, weights)
    quickest = BasisSpec(p, NAME, precision, length, baby_steps)

    def needs(spec: BasisSpec) -> int:
        return cost(spec, precision, length, weights=1).memory

    return costs.within_memory(quickest, 1, constraints.memory, needs)


def _pieces_of_steps(spec: BasisSpec) -> list[range]:
    """The rows of `steps` in an even number of pieces, for workers to make side by side."""
    rows = spec.baby_steps + 1
    total_bytes = rows * spec.length * limb_width(spec.p**spec.precision)
    return even_ranges(rows, round_up(ceil_div(total_bytes, _PIECE_BYTES), 2))


def recipes(spec: BasisSpec) -> list[Recipe]:
    """`unit` first, since the pieces of `steps` are its powers."""
    length = spec.length
    leaf = leaf_size(spec.p, length)
    product = costs.product_seconds(spec.p, spec.precision, length)
    inversion = costs.matmul_seconds(spec.p, spec.precision, _INVERSION_ENTRIES * leaf**2, leaf)
    memory = cost(spec, spec.precision, length, weights=0).memory

    def building(seconds: float, entries: int) -> Cost:
        disk = int(_COMPRESSED * costs.matrix_bytes(spec, 1, entries))
        return Cost(seconds=seconds, memory=memory, disk=disk)

    unit = Recipe(
        pieces=(Piece("unit", range(1)),),
        cost=building(_PRODUCTS_FOR_UNIT * product, entries=length),
    )
    leaf_and_roots = Recipe(
        pieces=(Piece("leaf", range(leaf)), Piece("roots", range(2))),
        cost=building(_PRODUCTS_FOR_ROOTS * product + inversion, entries=2 * length + leaf**2),
    )
    steps = [
        Recipe(
            pieces=(Piece("steps", rows),),
            cost=building((_PRODUCTS_TO_START_A_PIECE + len(rows)) * product, len(rows) * length),
            needs=("unit",),
        )
        for rows in _pieces_of_steps(spec)
    ]
    return [unit, leaf_and_roots, *steps]


def _conversion_seconds(p: int, precision: int, length: int, leaf: int, weights: int) -> float:
    """The time of the radix conversions. The powers of the radix cost as much as one weight."""
    if p == 5:  # There e_m = t^m, and nothing is converted.
        return 0.0
    levels = log2(length / leaf + 1)
    product = costs.product_seconds(p, precision, length)
    halving = _PRODUCTS_FOR_A_LEVEL * levels * (weights + 1) * product
    leaves = weights * costs.matmul_seconds(p, precision, int(_LEAF_CONVERSION * leaf**2), 1)
    return halving + leaves


def _polynomials_seconds(p: int, precision: int, weights: int) -> float:
    """The time of the P_k of the first so many weights. It matters where the range is short."""
    terms = dimension(weights * (p - 1))
    products = _PRODUCTS_FOR_A_POLYNOMIAL * weights + sqrt(weights * terms)
    return products * costs.product_seconds(p, precision, terms)


def cost(spec: BasisSpec, precision: int, length: int, weights: int) -> Cost:
    """The cost of one call to `solve`."""
    p = spec.p
    leaf = leaf_size(p, spec.length)
    giants = ceil_div(length, spec.baby_steps * p)
    seconds = (
        costs.steps_seconds(spec, precision, length, giants, weights)
        + _polynomials_seconds(p, precision, weights)
        + _conversion_seconds(p, precision, length, leaf, weights)
    )

    width = costs.residue_bytes(p, precision)
    steps_bytes = costs.matrix_bytes(spec, spec.baby_steps + 1, length)
    working_coefficients = _COPIES_OF_LEAF * leaf**2 + _WORKING_SERIES * length
    working_bytes = working_coefficients * (width + costs.OVERHEAD)
    # A weight k ≤ precision has a second term, and so a second sum for each giant step.
    sums = giants * (weights + min(weights, precision // (p - 1)))
    series_bytes = (sums + _SERIES_FOR_A_WEIGHT * weights) * length * (width + _UNREDUCED_BYTES)
    working_bytes += costs.matmul_bytes(max(steps_bytes, sums * length * width))
    return Cost(
        seconds=seconds,
        memory=costs.PROCESS_BYTES + steps_bytes + working_bytes + series_bytes,
        disk=costs.coefficient_bytes(p, precision, weights * length),
    )


def build(spec: BasisSpec, pieces: Sequence[Piece], needed: Matrices) -> Matrices:
    """`unit` is (q/t)^p, row n of `steps` is q(t)^(pn), and `roots` are A^((p−1)/2) and S."""
    p = spec.p
    ring = Ring(p**spec.precision, spec.length)
    kind, rows = pieces[0]
    if kind == "unit":
        unit = ring.power(jline.q_over_t(p, ring), p)
        return {"unit": matrix_limbs([ring.residues(unit)], ring.modulus)}
    if kind == "steps":
        unit = series(from_limbs(needed["unit"]))
        return {"steps": powers(ring, unit, order=p, exponents=rows)}
    a_power = ring.power(jline.root_e4(p, ring), (p - 1) // 2)
    s = jline.root_e6(p, ring)
    return {
        "leaf": leaf_matrix(p, ring.modulus, len(rows)),
        "roots": matrix_limbs([ring.residues(a_power), ring.residues(s)], ring.modulus),
    }


def _has_second_term(k: int, precision: int) -> bool:
    """Whether p^(k−1)·V(E_k/E′) is nonzero at this precision."""
    return k - 1 < precision


def _frobenius_images(
    p: int, precision: int, ring: Ring, steps: Limbs, weights: Sequence[int]
) -> Iterator[Series]:
    """For each weight, V(1/E′) as a series in t, and after it V(E_k/E′) if that counts."""
    in_q = ring.cut(ceil_div(ring.length, p))
    quotients = []
    for k in weights:
        euler_factor = 1 - pow(p, k - 1, ring.modulus)
        e_prime = in_q.reduce(eisenstein_star(p, k, in_q) * euler_factor)
        e_prime_inverse = in_q.inverse(e_prime)
        quotients.append(e_prime_inverse)
        if _has_second_term(k, precision):
            quotients.append(in_q.mul(e_prime_inverse, eisenstein(p, k, in_q)))
    return substitute(ring, quotients, steps, order=p)


def solve(
    spec: BasisSpec, basis: Matrices, precision: int, length: int, weights: Sequence[int]
) -> Iterator[Cells]:
    """x_0 … x_{length−1} of each F_k, by the formula at the top."""
    p = spec.p
    ring = Ring(p**precision, length)
    images = _frobenius_images(p, precision, ring, basis["steps"], weights)

    # The conversion takes scale·(F_k − 1)/t. The scale goes into the running product of the
    # factors scale·A^(k/2)·S^ε(k), where it costs nothing.
    converter = Converter(p, precision, length - 1, basis["leaf"])
    scale = ring.reduce(converter.scale())
    a_power, s = (ring.reduce(series(from_limbs(root[:length]))) for root in basis["roots"])
    factors = jline.weight_factors(ring, a_power, p - 1, s, weights, start=scale)
    polynomials = jline.eisenstein_polynomials(p, ring.modulus, weights)

    for k, factor, polynomial in zip(weights, factors, polynomials, strict=True):
        scaled_eisenstein = ring.mul(factor, polynomial)
        scaled_family = ring.mul(scaled_eisenstein, next(images))
        if _has_second_term(k, precision):
            coarse = Ring(p ** (precision - (k - 1)), length)
            second_term = coarse.mul(coarse.reduce(scale), coarse.reduce(next(images)))
            scaled_family -= p ** (k - 1) * second_term
        g = ring.reduce(scaled_family - scale).right_shift(1)
        yield to_cells(p, precision, [1, *converter.coordinates(g)])
