"""The coefficients a_n(w) of det(1 − tU_p) over a component, from its series at several weights.

Each a_n lies in Z_p[[w]]. Take weights in the greedy order of Algorithm 2, and let N_n be the
product of w − w_l over the first n, and v_n = ν(N_n(w_n)). Values modulo p^D at L weights fix a_n
up to multiples of N_L and of the p^(D − v_n)·N_n. docs/fredholm.md has the rest of the argument.
"""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from operator import mul
from typing import NamedTuple

from katzstore import hints
from katzstore.arguments import MAX_PRECISION, MAX_WEIGHT_DIGITS
from katzstore.arithmetic.integers import split_unit, valuation
from katzstore.arithmetic.printing import printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.errors import ConflictError, InputError
from katzstore.hecke import costs
from katzstore.hecke.polygon import Point, lower_hull
from katzstore.hecke.results import HeckeSeries
from katzstore.modular.space import Space, unit_generator
from katzstore.notebook import Tabular
from katzstore.valuations import nodes

# The exponents r that are tried for the weights p^r·k.
_SPACINGS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)


@dataclass(frozen=True)
class Fredholm(Tabular):
    """The first coefficients of det(1 − tU_p) = Σ a_n(w)·t^n over one component of weight space.

    Attributes:
        p: The prime. The coordinate is w = (1+p)^k − 1, or 5^k − 1 for p = 2.
        level: The tame level N.
        weight: The residue of the component's weights modulo p − 1. It is 0 for p = 2 and 3.
        cuspidal: Whether the factor of the Eisenstein series is left out.
        j_max: The last power of w.
        precision: The number of p-adic digits.
        coefficients: For each n from 0, the residues of the terms w^0 … w^j_max of a_n.
        zeros: For each n from 0, the valuations of the zeros of a_n in the open unit disc, largest
            first. It is None where those residues do not fix them.
        conclusive: False if the time ran out. The last two are then empty.
        computed: False if a store held enough series already.

    Example:
        >>> import katzstore
        >>> result = katzstore.fredholm(2, 0, count=1, j_max=1, precision=5, cuspidal=True)
        >>> result.coefficients, result.zeros
        (((1, 0), (8, 15)), ((), (Fraction(3, 1),)))
    """

    p: int
    level: int
    weight: int
    cuspidal: bool
    j_max: int
    precision: int
    coefficients: tuple[tuple[int, ...], ...]
    zeros: tuple[tuple[Fraction, ...] | None, ...]
    conclusive: bool
    computed: bool


class Samples(NamedTuple):
    """Weights in greedy order, and the digits to which their series are needed."""

    weights: tuple[int, ...]
    digits: int

    def lacking(self, known: Mapping[int, int]) -> list[int]:
        """The weights whose series are not known to those digits."""
        return [k for k in self.weights if known.get(k, 0) < self.digits]

    def spaces(self, component: Space) -> list[Space]:
        return [Space(component.p, component.level, k) for k in self.weights]


def _samples(p: int, weights: Sequence[int], j_max: int, precision: int) -> Samples | None:
    """The first of these weights that fix w^0 … w^j_max modulo p^precision, if they all do."""
    ordered = nodes.order(p, weights)
    digits = 0
    # In N_n those coefficients have a valuation of at least the sum of all ν(w_l) but the j_max
    # greatest.
    greatest: list[int] = []
    least_valuation = 0
    for n, (k, v) in enumerate(zip(ordered.weights, ordered.v, strict=True)):
        # For p = 2 the generator 5 puts one more factor 2 into each w_k − w_l.
        digits = max(digits, precision - least_valuation + v + (n if p == 2 else 0))
        heapq.heappush(greatest, valuation(p, 2 * p * k) if k else precision)
        if len(greatest) > j_max:
            least_valuation += heapq.heappop(greatest)
        if least_valuation >= precision:
            return Samples(ordered.weights[: n + 1], digits)
    return None


def _choices(
    space: Space, j_max: int, precision: int, known: Mapping[int, int]
) -> Iterator[Samples]:
    """Samples among the known series, and then among the consecutive weights times each p^r.

    With a larger r they lie nearer to w = 0, so that fewer of them serve, at more digits.
    """
    p = space.p
    here = {k: digits for k, digits in known.items() if k % space.period == space.component}
    sets = [
        [k for k in here if here[k] >= digits]
        for digits in sorted(set(here.values()))
        if digits >= precision
    ]
    for r in _SPACINGS:
        if precision + j_max * (r + 1) > MAX_PRECISION:
            break
        steps = range(j_max + precision // (r + 1) + 1)
        weights = [p**r * (space.component + space.period * step) for step in steps]
        if weights[-1] < 10**MAX_WEIGHT_DIGITS:
            sets.append(weights)
    for weights in sets:
        samples = _samples(p, weights, j_max, precision)
        if samples is not None and samples.digits <= MAX_PRECISION:
            yield samples


def is_determined(space: Space, j_max: int, precision: int, known: Mapping[int, int]) -> bool:
    """Whether series at these weights, to these digits, fix the a_n(w) of the space's component."""
    return any(not samples.lacking(known) for samples in _choices(space, j_max, precision, known))


def cheapest_samples(space: Space, j_max: int, precision: int, known: Mapping[int, int]) -> Samples:
    """Those that leave the least to compute, beside series at these weights to these digits."""

    def seconds(samples: Samples) -> float:
        lacking = samples.lacking(known)
        if not lacking:
            return 0
        largest = Space(space.p, space.level, max(lacking))
        return len(lacking) * costs.series_cost(largest, samples.digits).seconds

    cheapest = min(_choices(space, j_max, precision, known), key=seconds, default=None)
    if cheapest is None:
        raise InputError(
            f"The terms up to w^{j_max} modulo {space.p}^{precision} need series to more than the "
            f"limit of {MAX_PRECISION} digits. Ask for fewer terms or digits."
        )
    return cheapest


def _cuspidal_part(space: Space, series: Sequence[int], modulus: int) -> list[int]:
    """The first terms of a series, divided by the factor of the Eisenstein series."""
    factor = space.eisenstein_factor()[1:]
    quotient: list[int] = []
    for a in series:
        quotient.append((a - sum(map(mul, factor, reversed(quotient)))) % modulus)
    return quotient


def _interpolate(
    space: Space, samples: Samples, values: Sequence[Sequence[int]], j_max: int
) -> list[list[int]]:
    """For each n, the terms up to w^j_max of a polynomial with values[l][n] at each weight l.

    It is Σ c_l·N_l, where c_l corrects the sum before it at weight l. All is modulo p^digits.
    """
    p = space.p
    modulus = p**samples.digits
    points = [pow(unit_generator(p), k, modulus) - 1 for k in samples.weights]
    newton: list[list[int]] = [[] for _ in values[0]]
    # The low terms of the N_l, by the power of w.
    terms: list[list[int]] = [[] for _ in range(j_max + 1)]
    product = [1] + [0] * j_max
    for n, (w, row) in enumerate(zip(points, values, strict=True)):
        at_w = [1]
        for earlier in points[:n]:
            at_w.append(at_w[-1] * (w - earlier) % modulus)
        v, unit = split_unit(p, at_w[-1])
        inverse = pow(unit, -1, modulus)
        for c, value in zip(newton, row, strict=True):
            correction, remainder = divmod(value - sum(map(mul, c, at_w)), p**v)
            if remainder:
                raise ConflictError(
                    f"The series of {Space(p, space.level, samples.weights[n])} and of the other "
                    "weights of its component do not come from one integral family, so some are "
                    f"wrong. Run {hints.command('verify', deep=True, repair=True)}."
                )
            c.append(correction * inverse % modulus)
        for term, x in zip(terms, product, strict=True):
            term.append(x)
        product = [(lower - w * x) % modulus for lower, x in pairwise([0, *product])]
    return [[sum(map(mul, c, term)) % modulus for term in terms] for c in newton]


def zero_valuations(p: int, residues: Sequence[int]) -> tuple[Fraction, ...] | None:
    """The valuations of the zeros of a series in w, largest first, if its residues fix them.

    They do if one is a unit and the first is not 0. A residue 0 then lies above the polygon.

    >>> zero_valuations(5, [125, 5, 0, 1]), zero_valuations(5, [0, 1]), zero_valuations(5, [5, 5])
    ((Fraction(2, 1), Fraction(1, 2), Fraction(1, 2)), None, None)
    """
    degree = next((j for j, x in enumerate(residues) if x % p), None)
    if degree is None or residues[0] == 0:
        return None
    points = [Point(j, valuation(p, x), True) for j, x in enumerate(residues[: degree + 1]) if x]
    return tuple(
        Ratio(start.valuation - end.valuation, end.n - start.n)
        for start, end in pairwise(lower_hull(points))
        for _ in range(end.n - start.n)
    )


class WantedCoefficients(NamedTuple):
    """a_0 … a_last modulo (p^precision, w^(j_max + 1))."""

    last: int
    j_max: int
    precision: int
    cuspidal: bool

    def _residues(
        self, space: Space, samples: Samples, series: Sequence[Sequence[int]]
    ) -> list[tuple[int, ...]]:
        # Past the longest series every value is 0, in the cuspidal factor too.
        length = min(self.last + 1, max(map(len, series)))
        values = [[*each, *[0] * length][:length] for each in series]
        if self.cuspidal:
            values = [_cuspidal_part(space, each, space.p**samples.digits) for each in values]
        modulus = space.p**self.precision
        polynomials = _interpolate(space, samples, values, self.j_max)
        residues = [printable_tuple([x % modulus for x in a]) for a in polynomials]
        return residues + [(0,) * (self.j_max + 1)] * (self.last + 1 - length)

    def answer(
        self, space: Space, samples: Samples, known: Mapping[Space, HeckeSeries], computed: bool
    ) -> Fredholm:
        """For the component of the space. It is empty unless all the samples are known."""
        series = [known[each] for each in samples.spaces(space) if each in known]
        residues = []
        if not samples.lacking({each.weight: each.precision for each in series}):
            residues = self._residues(space, samples, [each.coefficients for each in series])
        return Fredholm(
            p=space.p,
            level=space.level,
            weight=space.component,
            cuspidal=self.cuspidal,
            j_max=self.j_max,
            precision=self.precision,
            coefficients=tuple(residues),
            zeros=tuple(zero_valuations(space.p, a) for a in residues),
            conclusive=bool(residues),
            computed=computed,
        )
