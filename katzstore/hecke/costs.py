"""What the slopes and the series of one weight cost, and so which method to take.

The constants are fitted to runs on one core. No result depends on them, so floats are fine here.
"""

from math import isqrt, log2, log10

from katzstore.hecke import corners, plans
from katzstore.hecke.dimensions import Component, level_one_cusp_forms, level_p_cusp_forms
from katzstore.solvers.interface import Cost

# A product of series, for each bit of its result and each doubling of their number.
_PRODUCT_SECONDS = 1.6e-10
# Transforms pay for their conversions from this many terms on. Their work grows as the square of
# the digits, so past these bits FLINT wins again. In between they take this fraction of its time.
_TRANSFORMS_FROM_TERMS = 2500
_TRANSFORMS_UP_TO_BITS = 300
_TRANSFORMS_FRACTION = 0.35
# Much longer products have too many roots to be checked at random points.
_MOST_CHECKED_TERMS = 1 << 22
# A call to FLINT from Python, with the making of its arguments.
_CALL_SECONDS = 1e-6
# Moving one coefficient between FLINT and Python.
_COEFFICIENT_SECONDS = 3e-7
# The long products that make t = 1/j and the first form, beside the baby and giant steps.
_SETUP_PRODUCTS = 18
# The linear algebra, for each cube of the size: a fixed part, and a part for each bit of a residue.
_ALGEBRA_SECONDS = 2.5e-7
_ALGEBRA_BIT_SECONDS = 5e-10
# The same over F_p[w], for each term in w.
_ALGEBRA_TERM_SECONDS = 3e-8
# One coefficient in the sum of two series modulo p.
_SUM_SECONDS = 1.5e-9
# Beyond its digits, an integer in FLINT or Python takes this many bytes, and one modulo p a word.
_INTEGER_BYTES = 64
_WORD_BYTES = 8
# An integer that is not yet reduced has twice the bits of a residue.
_INTEGER_BIT_BYTES = 1 / 4
# A term of a transformed series: a fixed part, and a part for each bit of a residue.
_TRANSFORMED_BYTES = 12
_TRANSFORMED_BIT_BYTES = 0.6
# So many long series, and so many matrices, are held at once, beside the baby steps.
_SERIES_HELD = 24
_MATRICES_HELD = 10
# The temporary arrays of a matrix product.
_MATMUL_BYTES = 16 << 20
# A result in the catalog: its key and checksum, and each slope.
_RECORD_BYTES = 200
_SLOPE_BYTES = 6
# Past this dimension no machine holds T_p, and the estimate of its cost could overflow.
_LARGEST_DIMENSION = 10**6
# `verify --deep` takes the other method if that is at most so many times slower.
_SECOND_METHOD_FACTOR = 4

_NOTHING = Cost(0.0, 0, 0)


def _in_turn(first: Cost, second: Cost) -> Cost:
    return Cost(first.seconds + second.seconds, max(first.memory, second.memory), 0)


def _product_seconds(length: int, bits: float) -> float:
    result_bits = length * (2 * bits + log2(length + 1))
    return _CALL_SECONDS + _PRODUCT_SECONDS * result_bits * log2(result_bits + 1)


def by_transforms(p: int, size: int, digits: int) -> bool:
    """Whether floating-point transforms multiply the long series more quickly than FLINT."""
    is_long = _TRANSFORMS_FROM_TERMS <= p * size <= _MOST_CHECKED_TERMS
    return is_long and digits * log2(p) <= _TRANSFORMS_UP_TO_BITS


def matrix_cost(p: int, size: int, digits: int, exponent: int = 0) -> Cost:
    """Of a matrix of U_p or T_p with its determinant. E_{p−1} is raised to the exponent."""
    bits = digits * log2(p)
    length = p * size
    steps = 2 * isqrt(size)
    long_products = _SETUP_PRODUCTS + steps + min(exponent.bit_length(), bits)
    seconds = long_products * _product_seconds(length, bits)
    seconds += steps * length * _COEFFICIENT_SECONDS
    seconds += length * _product_seconds(size, bits)
    integer_bytes = _INTEGER_BYTES + _INTEGER_BIT_BYTES * bits
    term_bytes = integer_bytes
    if by_transforms(p, size, digits):
        seconds *= _TRANSFORMS_FRACTION
        term_bytes = _TRANSFORMED_BYTES + _TRANSFORMED_BIT_BYTES * bits
    seconds += size**3 * (_ALGEBRA_SECONDS + _ALGEBRA_BIT_SECONDS * bits)

    memory = (steps + _SERIES_HELD) * length * term_bytes
    memory += _MATRICES_HELD * size**2 * integer_bytes
    return Cost(seconds, _MATMUL_BYTES + int(memory), 0)


def corner_cost(p: int, weight: int, count: int, enlargement: int = 0) -> Cost:
    """Of one try at the slopes from a corner of U_p."""
    corner = plans.weight_corner(Component.of(p, weight), count, enlargement)
    return matrix_cost(p, corner.size, corner.digits(), weight // (p - 1))


def level_one_cost(p: int, weight: int, count: int, enlargement: int = 0) -> Cost:
    """Of one try at the slopes of T_p on the cusp forms of level 1."""
    size = level_one_cusp_forms(weight)
    if size == 0:
        return _NOTHING
    return matrix_cost(p, size + 1, plans.classical_digits(p, weight, count, enlargement))


def _coleman_cost(p: int, weight: int, count: int) -> Cost:
    cost = level_one_cost(p, weight, count)
    beyond = count - 1 - level_p_cusp_forms(p, weight)
    if beyond > 0:
        cost = _in_turn(cost, corner_cost(p, 2 - weight, beyond + 1))
    return cost


def _direct_cost(p: int, weight: int, count: int) -> Cost:
    """A corner must hold all the newforms, which have one slope, if it is to certify any."""
    if weight >= 2 and count > 1 + level_one_cusp_forms(weight):
        count = max(count, 1 + level_p_cusp_forms(p, weight))
    return corner_cost(p, weight, count)


def by_coleman(p: int, weight: int, count: int, *, second: bool = False) -> bool:
    """Whether to take Coleman's decomposition, and not a corner of U_p in this weight.

    >>> by_coleman(37, 32, 12), by_coleman(37, 10**6, 12), by_coleman(37, 0, 12)
    (True, False, False)
    """
    if weight < 2 or level_one_cusp_forms(weight) > _LARGEST_DIMENSION:
        return False
    coleman = _coleman_cost(p, weight, count).seconds
    direct = _direct_cost(p, weight, count).seconds
    if second and max(coleman, direct) <= _SECOND_METHOD_FACTOR * min(coleman, direct):
        return coleman > direct
    return coleman <= direct


def _with_slopes(cost: Cost, count: int) -> Cost:
    return cost._replace(disk=_RECORD_BYTES + plans.most_kept(count) * _SLOPE_BYTES)


def slopes_cost(p: int, weight: int, count: int, *, second: bool = False) -> Cost:
    """Of the first slopes of one weight, if the first corner is large enough."""
    if by_coleman(p, weight, count, second=second):
        return _with_slopes(_coleman_cost(p, weight, count), count)
    return _with_slopes(corner_cost(p, weight, count, int(second)), count)


def series_cost(p: int, weight: int, precision: int, *, second: bool = False) -> Cost:
    """Of det(1 − tU_p) modulo p^precision."""
    digits = precision + int(second)
    size = Component.of(p, weight).length(corners.series_rows(p, digits))
    cost = matrix_cost(p, size, digits, weight // (p - 1))
    # The coefficient of t^N has a valuation of about 6N²/(p+1).
    degree = isqrt(precision * (p + 1) // 6) + p // 12 + 1
    return cost._replace(disk=_RECORD_BYTES + int(degree * precision * log10(p)))


def _family_seconds(p: int, plan: plans.BoundaryPlan) -> float:
    """Of the family modulo p, and of measuring its rate."""
    products = (plan.terms**2 + plan.length) / 2
    seconds = products * _product_seconds(plan.length, log2(p))
    # The series that are expanded shrink, and the early ones soon end.
    summed = plan.terms * plan.length**2 / 3
    return seconds + summed * _SUM_SECONDS + plan.terms * plan.length * _COEFFICIENT_SECONDS


def boundary_try_cost(
    p: int, component: int, count: int, enlargement: int, *, with_family: bool = True
) -> Cost:
    """Of one try at the boundary slopes of one component."""
    plan = plans.boundary_plan(p, count, enlargement)
    size = Component(p, component).length(plan.i_max)
    seconds = plan.terms * size * _product_seconds(p * size, log2(p))
    seconds += size**3 * (_ALGEBRA_SECONDS + _ALGEBRA_TERM_SECONDS * plan.terms)
    if with_family:
        seconds += _family_seconds(p, plan)

    # E*, V(E*) and their quotient, then the basis, and the matrices.
    words = 3 * plan.terms * plan.length
    words += p * size**2
    words += _MATRICES_HELD * plan.terms * size**2
    # The table of logarithms has an entry for each unit modulo a power of p.
    integers = _SERIES_HELD * plan.length + 2 * p * max(p, plan.terms)
    return Cost(seconds, words * _WORD_BYTES + integers * _INTEGER_BYTES, 0)


def boundary_cost(
    p: int, component: int, count: int, *, second: bool = False, with_family: bool = True
) -> Cost:
    """Of the first boundary slopes of one component, if the first corner is large enough.

    In a batch only the first component pays for the family.
    """
    cost = boundary_try_cost(p, component, count, int(second), with_family=with_family)
    return _with_slopes(cost, count)
