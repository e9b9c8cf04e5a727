"""Solver 2: the Katz coordinates of E*_k/V(E*_k) for positive k, computed in t = 1/j.

E_k is a short polynomial in t times A^(k/2)·S^ε(k). V(f) needs only N/p terms of f in q, in which
q(t)^p is substituted. With E′ = (1 − p^(k−1))·E*_k = E_k − p^(k−1)·V(E_k),

    F_k = E_k·V(1/E′) − p^(k−1)·V(E_k/E′),

and the second term vanishes once k − 1 ≥ C. A radix conversion then gives the coordinates.
"""

from collections.abc import Iterator, Sequence
from math import log2, sqrt

from katzstore.arithmetic.limbs import Cells, Limbs, from_limbs, matrix_limbs, to_cells
from katzstore.arithmetic.series import Ring, series
from katzstore.arithmetic.sizes import limb_width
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
_PIECE_BYTES = 1 << 27


def suits(p: int, length: int, k: int) -> bool:
    """E_k must be a modular form, and a short polynomial in t."""
    return k > 0 and 2 * dimension(k) <= length and length >= 2


def extra_digits(p: int, matrix: Limbs) -> int:
    return 0


def basis(
    p: int, precision: int, length: int, weights: int, constraints: Constraints = UNCONSTRAINED
) -> BasisSpec:
    block = costs.baby_steps(p, precision, length, -(-length // p), weights, constraints.memory)
    return BasisSpec(p, NAME, precision, length, block)


def recipes(spec: BasisSpec) -> list[Recipe]:
    """The rows of `steps` are cut into pieces, for workers to make side by side."""
    p, length, leaf, rows = spec.p, spec.length, leaf_size(spec.p, spec.length), spec.baby_steps + 1
    product = costs.product_seconds(p, spec.precision, length)
    memory = cost(spec, spec.precision, length, 0).memory

    def taking(seconds: float, entries: int) -> Cost:
        return Cost(seconds, memory, costs.matrix_bytes(spec, 1, entries) * 9 // 10)

    inversion = costs.matmul_seconds(p, spec.precision, 2 * leaf**2, leaf)
    small = Piece("leaf", range(leaf)), Piece("roots", range(2))
    count = min(rows, 2 * -(-rows * length * limb_width(p**spec.precision) // (2 * _PIECE_BYTES)))
    cuts = (range(rows * n // count, rows * (n + 1) // count) for n in range(count))
    return [
        Recipe((Piece("unit", range(1)),), taking(22 * product, length)),
        Recipe(small, taking(10 * product + inversion, 2 * length + leaf**2)),
        *(
            Recipe(
                (Piece("steps", r),), taking((len(r) + 10) * product, len(r) * length), ("unit",)
            )
            for r in cuts
        ),
    ]


def cost(spec: BasisSpec, precision: int, length: int, weights: int) -> Cost:
    p, leaf = spec.p, leaf_size(spec.p, spec.length)
    giants, width = -(-length // (spec.baby_steps * p)), costs.residue_bytes(p, precision)
    conversion = 0.0 if p == 5 else 0.7 * log2(length / leaf + 1)
    conversion *= (weights + 1) * costs.product_seconds(p, precision, length)
    # The polynomials P_k and the leaves count where the range is short.
    terms = dimension(weights * (p - 1))
    conversion += (2 * weights + sqrt(weights * terms)) * costs.product_seconds(p, precision, terms)
    conversion += weights * (p != 5) * costs.matmul_seconds(p, precision, leaf**2 // 4, 1)
    held = costs.matrix_bytes(spec, spec.baby_steps + 1, length)
    held += (4 * leaf**2 + 40 * length) * (width + costs.OVERHEAD)
    return Cost(
        costs.steps_seconds(spec, precision, length, giants, weights) + conversion,
        costs.PROCESS_BYTES + held + weights * (giants + 3) * length * (width + 6),
        costs.coefficient_bytes(p, precision, weights * length),
    )


def build(spec: BasisSpec, pieces: Sequence[Piece], needed: Matrices) -> Matrices:
    """`unit` is (q/t)^p, row n of `steps` is q(t)^(pn), and `roots` are A^((p−1)/2) and S."""
    p, ring, (kind, rows) = spec.p, Ring(spec.p**spec.precision, spec.length), pieces[0]
    if kind == "unit":
        unit = ring.power(jline.q_over_t(p, ring), p)
        return {kind: matrix_limbs([ring.residues(unit)], ring.modulus)}
    if kind == "steps":
        return {kind: powers(ring, series(from_limbs(needed["unit"])), p, rows)}
    roots = ring.power(jline.root_e4(p, ring), (p - 1) // 2), jline.root_e6(p, ring)
    return {
        "leaf": leaf_matrix(p, ring.modulus, len(rows)),
        "roots": matrix_limbs((ring.residues(root) for root in roots), ring.modulus),
    }


def solve(
    spec: BasisSpec, basis: Matrices, precision: int, length: int, weights: Sequence[int]
) -> Iterator[Cells]:
    p, ring = spec.p, Ring(spec.p**precision, length)
    short = ring.cut(-(-length // p))
    inner = []
    for k in weights:
        euler = 1 - pow(p, k - 1, ring.modulus)
        inner.append(short.inverse(short.reduce(eisenstein_star(p, k, short) * euler)))
        if k - 1 < precision:
            inner.append(short.mul(inner[-1], eisenstein(p, k, short)))
    images = substitute(ring, inner, basis["steps"], p)

    converter = Converter(p, precision, length - 1, basis["leaf"])
    scale = ring.reduce(converter.scale())
    b, s = (ring.reduce(series(from_limbs(root[:length]))) for root in basis["roots"])
    factors = jline.weight_factors(ring, b, p - 1, s, weights, scale)
    polynomials = jline.eisenstein_polynomials(p, ring.modulus, weights)
    for k, factor, polynomial in zip(weights, factors, polynomials, strict=True):
        scaled = ring.product([factor, polynomial, next(images)]) - scale
        if k - 1 < precision:
            correction = Ring(p ** (precision - k + 1), length)
            scaled -= p ** (k - 1) * correction.mul(
                correction.reduce(scale), correction.reduce(next(images))
            )
        yield to_cells(
            p, precision, [1, *converter.coordinates(ring.reduce(scaled).right_shift(1))]
        )
