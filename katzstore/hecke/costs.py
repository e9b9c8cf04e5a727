"""What the slopes and the series of one space cost, and so which method to take.

The constants are fitted to runs on one core. No result depends on them, so floats are fine here.
"""

from collections.abc import Iterable
from functools import lru_cache
from math import ceil, isqrt, log2, log10

from katzstore.hecke import plans
from katzstore.hecke.plans import GeneratorSpec, MatrixPlan, Wanted
from katzstore.modular import dimensions
from katzstore.modular.conjecture import proven_rate
from katzstore.modular.space import Space
from katzstore.modular.splitting import length as level_one_length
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
# The long products that make t and the first form, beside the baby and giant steps.
_SETUP_PRODUCTS = 18
# The linear algebra, for each cube of the size: a fixed part, and a part for each bit of an entry.
_ALGEBRA_SECONDS = 2.5e-7
_ALGEBRA_BIT_SECONDS = 5e-10
# An entry that is a polynomial in π takes this much more, for each power of π.
_ALGEBRA_TERM_SECONDS = 3e-8
# One coefficient in the sum of two series modulo p.
_SUM_SECONDS = 1.5e-9
# One q-coefficient of one classical form from PARI, and what PARI holds for it.
_PARI_SECONDS = 2e-5
_PARI_BYTES = 400
_PARI_PROCESS_BYTES = 64 << 20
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
# No machine holds so many of anything, and an estimate for more could overflow.
_LARGEST_COUNT = 10**15
# `verify --deep` takes the other method if that is at most so many times slower.
_SECOND_METHOD_FACTOR = 4
# A run of equal slopes is slow to certify if it lies so many digits above the elementary divisors.
_SLOW_GAP = 30


def _in_turn(costs: Iterable[Cost]) -> Cost:
    each = list(costs)
    memory = max((cost.memory for cost in each), default=0)
    return Cost(sum(cost.seconds for cost in each), memory, 0)


def _product_seconds(length: float, bits: float) -> float:
    result_bits = length * (2 * bits + log2(length + 1))
    return _CALL_SECONDS + _PRODUCT_SECONDS * result_bits * log2(result_bits + 1)


def _integer_bytes(bits: float) -> float:
    return _INTEGER_BYTES + _INTEGER_BIT_BYTES * bits


def by_transforms(p: int, length: int, digits: int) -> bool:
    """Whether floating-point transforms multiply the long series more quickly than FLINT."""
    is_long = _TRANSFORMS_FROM_TERMS <= p * length <= _MOST_CHECKED_TERMS
    return is_long and digits * log2(p) <= _TRANSFORMS_UP_TO_BITS


@lru_cache(maxsize=4096)
def matrix_cost(plan: MatrixPlan, exponent_bits: int = 0) -> Cost:
    """Of a matrix of U_p or T_p with its determinant. E is raised to a power of so many bits."""
    p = plan.splitting.p
    size = min(plan.size, _LARGEST_COUNT)
    length = min(plan.length, _LARGEST_COUNT)
    digits = min(plan.digits, _LARGEST_COUNT)
    bits = digits * log2(p)
    steps = 2 * isqrt(size) + dimensions.index(plan.splitting.level)

    long_products = _SETUP_PRODUCTS + steps + min(exponent_bits, 4 * isqrt(digits))
    seconds = long_products * _product_seconds(p * length, bits)
    seconds += steps * p * length * _COEFFICIENT_SECONDS
    seconds += p * size * _product_seconds(length, bits)
    term_bytes = _integer_bytes(bits)
    if by_transforms(p, length, digits):
        seconds *= _TRANSFORMS_FRACTION
        term_bytes = _TRANSFORMED_BYTES + _TRANSFORMED_BIT_BYTES * bits
    seconds += size**3 * (_ALGEBRA_SECONDS + _ALGEBRA_BIT_SECONDS * bits)

    memory = (steps + _SERIES_HELD) * p * length * term_bytes
    memory += _MATRICES_HELD * size * length * _integer_bytes(bits)
    return Cost(seconds, _MATMUL_BYTES + int(memory), 0)


def _family_cost(p: int, terms: int, digits: int, length: int) -> Cost:
    """Of the family with so many powers of π and of q, and of measuring its rate."""
    bits = digits * log2(p)
    seconds = 3 * _product_seconds(2 * terms * length, bits)
    # The Bernoulli sum has a term for each unit modulo the conductor.
    seconds += p * max(p, terms) * digits * _CALL_SECONDS
    seconds += length * (10 * _CALL_SECONDS + terms * _COEFFICIENT_SECONDS)
    if p >= 5:
        seconds += length * _product_seconds(length, bits) / 2
        seconds += terms * length**2 / 3 * _SUM_SECONDS
    integers = (_SERIES_HELD + 4 * terms) * length + p * terms
    return Cost(seconds, int(integers * _integer_bytes(bits)), 0)


@lru_cache(maxsize=4096)
def _twisted_cost(plan: MatrixPlan, terms: int) -> Cost:
    """Of a matrix with its determinant, whose entries have so many powers of π, from the family."""
    p = plan.splitting.p
    size = min(plan.size, _LARGEST_COUNT)
    length = p * min(plan.length, _LARGEST_COUNT)
    bits = min(plan.digits, _LARGEST_COUNT) * log2(p)
    seconds = size * (_product_seconds(length, bits) + length * _COEFFICIENT_SECONDS)
    seconds += terms * size * length * _COEFFICIENT_SECONDS / 4
    term_seconds = _ALGEBRA_TERM_SECONDS + _ALGEBRA_BIT_SECONDS * bits * 4
    seconds += size**3 * (_ALGEBRA_SECONDS + terms * term_seconds)
    coefficient_bytes = _WORD_BYTES if plan.digits == 1 else _integer_bytes(bits)
    memory = _MATRICES_HELD * size**2 * (_INTEGER_BYTES + terms * coefficient_bytes)
    memory += 2 * size * length * _integer_bytes(bits)
    return Cost(seconds, _MATMUL_BYTES + int(memory), 0)


def _twisted_costs(space: Space, plan: MatrixPlan) -> tuple[Cost, Cost]:
    """Of the family, and of the matrix that it twists."""
    terms = plan.precision if plan.digits == 1 else space.ramification
    sizes = (min(count, _LARGEST_COUNT) for count in (terms, plan.digits, plan.family_length))
    return _family_cost(space.p, *sizes), _twisted_cost(plan, min(terms, _LARGEST_COUNT))


def _truncation_cost(space: Space, wanted: Wanted, enlargement: int) -> Cost:
    plan = plans.slopes_plan(space, wanted, enlargement)
    if space.has_integer_weight:
        return matrix_cost(plan, space.weight.bit_length())
    family, matrix = _twisted_costs(space, plan)
    seconds = matrix.seconds if plan.digits == 1 else matrix.seconds + family.seconds
    return Cost(seconds, matrix.memory + family.memory, 0)


def shared_seconds(space: Space, wanted: Wanted, enlargement: int) -> float:
    """The time of the family modulo p, which a process makes once for all weights."""
    if space.has_integer_weight:
        return 0.0
    plan = plans.slopes_plan(space, wanted, enlargement)
    family, _ = _twisted_costs(space, plan)
    return family.seconds if plan.digits == 1 else 0.0


def _coleman_plans(space: Space, wanted: Wanted, enlargement: int) -> list[MatrixPlan]:
    classical = plans.classical_plan(space, wanted, enlargement)
    matrices = [] if classical is None else [classical]
    if dual := plans.dual_request(space, wanted):
        matrices.append(plans.slopes_plan(*dual, enlargement))
    return matrices


def _reaches_the_newforms(space: Space, k: int, wanted: Wanted) -> bool:
    """Whether any of the slopes (k−2)/2 of the classical weight k are wanted."""
    if wanted.max_slope is not None and 2 * wanted.max_slope >= k - 2:
        return True
    return wanted.count > space.eisenstein_count + dimensions.cusp_forms(space.level, k)


def by_coleman(space: Space, wanted: Wanted, *, second: bool = False) -> bool:
    """Whether to take Coleman's decomposition, and not a truncation of U_p in this weight.

    >>> [by_coleman(Space(37, 1, k), Wanted(12)) for k in (32, 10**6, 0)]
    [True, False, False]
    """
    k = space.weight
    if not space.has_integer_weight or not 2 <= k <= _LARGEST_COUNT:
        return False
    coleman = _in_turn(map(matrix_cost, _coleman_plans(space, wanted, 0))).seconds
    if _reaches_the_newforms(space, k, wanted):
        # A truncation must hold all the newforms, which have one slope, to certify any.
        classical = space.eisenstein_count + dimensions.cusp_forms(space.level * space.p, k)
        wanted = Wanted(max(wanted.count, classical), wanted.max_slope)
    direct = _truncation_cost(space, wanted, 0).seconds
    if second and max(coleman, direct) <= _SECOND_METHOD_FACTOR * min(coleman, direct):
        return coleman > direct
    return coleman <= direct


def may_be_slow(space: Space, wanted: Wanted) -> bool:
    """Whether the weight is p-adically so near a small one that it needs several enlargements.

    >>> may_be_slow(Space(59, 1, 16 + 58 * 59**8), Wanted(10)), may_be_slow(Space(59), Wanted(10))
    (True, False)
    """
    if not space.has_integer_weight:
        return False
    for distance in (2, 4, 8, 16, 32):
        near = space.weight % (space.period * space.p**distance)
        if near >= 2 and _reaches_the_newforms(space, near, wanted):
            run = dimensions.newforms(space.p, space.level, near)
            if run * min(distance, near // 2 - 1) >= 4 * _SLOW_GAP:
                return not by_coleman(space, wanted)
    return False


def _expected_count(space: Space, wanted: Wanted) -> int:
    """About how many slopes are kept. Those up to H are about H·μ·(p+1)/12 in number."""
    count = wanted.count
    if wanted.max_slope is not None:
        density = dimensions.index(space.level * space.p) * space.ramification
        count = max(count, ceil((wanted.max_slope + 1) * density / 6))
    return min(plans.most_kept(count), _LARGEST_COUNT)


def slopes_cost(space: Space, wanted: Wanted, enlargement: int = 0, second: bool = False) -> Cost:
    """Of one attempt at the slopes, apart from the generators and `shared_seconds`."""
    enlargement += second
    if by_coleman(space, wanted, second=second):
        cost = _in_turn(map(matrix_cost, _coleman_plans(space, wanted, enlargement)))
    else:
        cost = _truncation_cost(space, wanted, enlargement)
    count = _expected_count(space, wanted)
    memory = cost.memory + count * _INTEGER_BYTES
    return Cost(cost.seconds, memory, _RECORD_BYTES + count * _SLOPE_BYTES)


def series_cost(space: Space, precision: int, second: bool = False) -> Cost:
    """Of det(1 − tU_p) modulo p^precision, apart from the generators."""
    cost = matrix_cost(plans.series_plan(space, precision + second), space.weight.bit_length())
    # The coefficient of t^n has a valuation of about n²/(2·density).
    density = dimensions.index(space.level * space.p) // 12 + 1
    degree = isqrt(2 * precision * density) + density
    return cost._replace(disk=_RECORD_BYTES + int(degree * precision * log10(space.p)))


def _generators(space: Space, matrices: list[MatrixPlan]) -> GeneratorSpec | None:
    if space.level == 1 or not matrices:
        return None
    digits = max(plan.generators.digits for plan in matrices)
    length = max(plan.generators.length for plan in matrices)
    return GeneratorSpec(space.p, space.level, digits, length)


def slopes_generators(
    space: Space, wanted: Wanted, enlargement: int = 0, second: bool = False
) -> GeneratorSpec | None:
    """The generators from PARI that one attempt at the slopes reads, if any."""
    if space.level == 1:
        return None
    enlargement += second
    if by_coleman(space, wanted, second=second):
        return _generators(space, _coleman_plans(space, wanted, enlargement))
    return _generators(space, [plans.slopes_plan(space, wanted, enlargement)])


def series_generators(space: Space, precision: int, second: bool = False) -> GeneratorSpec | None:
    """The generators from PARI that a series reads, if any."""
    return _generators(space, [plans.series_plan(space, precision + second)])


def generators_cost(spec: GeneratorSpec) -> Cost:
    """Of their q-expansions. PARI also solves linear systems over Q, of the size of the index."""
    index = dimensions.index(spec.level)
    # There are μ generators for p ≥ 5, and p·μ otherwise.
    count = index * (spec.p if spec.p < 5 else 1)
    coefficients = count * min(spec.length, _LARGEST_COUNT)
    bits = min(spec.digits, _LARGEST_COUNT) * log2(spec.p)
    seconds = (coefficients + count**3 / 10) * _PARI_SECONDS
    memory = (coefficients + count**2) * (_PARI_BYTES + _integer_bytes(bits))
    return Cost(seconds, _PARI_PROCESS_BYTES + int(memory), int(coefficients * (bits / 8 + 2)))


def family_precision(p: int, rate_i_max: int) -> int:
    """The precision in w of the family whose rate was measured up to this row."""
    return ceil(proven_rate(p) * rate_i_max)


def family_rate_cost(p: int, rate_i_max: int) -> Cost:
    """Of measuring that rate again."""
    return _family_cost(p, family_precision(p, rate_i_max), 1, level_one_length(p, rate_i_max))
