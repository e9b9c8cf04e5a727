"""What `slopes` and `hecke_series` give."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby

from katzstore import arguments
from katzstore.arithmetic.printing import printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.hecke.ghost import ghost_slopes
from katzstore.modular.space import Space
from katzstore.notebook import Rows, Tabular


class _Default(int):
    """An argument's default, which can be told from the same number given."""


DEFAULT_COUNT = _Default(20)


@dataclass(frozen=True)
class Multiplicity(Tabular):
    """One slope of U_p, with the number of times that it occurs in a certified list.

    Attributes:
        p: The prime.
        level: The tame level N.
        weight: The weight k. At the boundary it is the residue of k on its component.
        character: The R of a character of order p^R, or 0 for none.
        boundary: Whether this is a boundary slope.
        cuspidal: Whether the Eisenstein series are left out of the count.
        slope: The slope.
        multiplicity: How often it is certified to occur.
        may_be_more: True if it ends its list, and may recur past that end.

    Example:
        >>> import katzstore
        >>> row = katzstore.slopes(59, 74, count=4).multiplicities()[1]
        >>> str(row.slope), row.multiplicity, row.may_be_more
        ('1/2', 2, False)
    """

    p: int
    level: int
    weight: int
    character: int
    boundary: bool
    cuspidal: bool
    slope: Fraction
    multiplicity: int
    may_be_more: bool


@dataclass(frozen=True)
class Slopes(Tabular):
    """The first slopes of U_p at one weight, or at the boundary of one component of weight space.

    Attributes:
        p: The prime.
        weight: The weight k. At the boundary it is the residue of k modulo p − 1, or 0 for p = 2.
        slopes: The certified slopes in increasing order, with multiplicity. Unless `cuspidal`,
            they begin with a 0 for each Eisenstein series.
        conclusive: Whether all the slopes that were asked for are certified.
        computed: False if a store held them already.
        boundary: Whether these are boundary slopes.
        rate: At the boundary for p ≥ 5, the rate ρ that certified them: row i of the Eisenstein
            family modulo p was checked to be divisible by w^(ρi).
        rate_i_max: The last row in which that was checked. Later rows need only the proven rate.
        level: The tame level N.
        character: The R of the weight x^k·χ, where χ has order p^R, or 0 for the weight x^k.
        nu_w: With a character, the valuation ν(w) of the weight. The slopes have ν(p) = 1.
        cuspidal: Whether the zeros of the Eisenstein series are left out.
        last_may_recur: False if the multiplicity of the last slope is certified to be whole.
        ghost: If it was asked for, what the ghost series predicts for `slopes`. It is a conjecture.
        rest: A proven lower bound for every later slope.

    Example:
        >>> import katzstore
        >>> result = katzstore.slopes(59, 74, count=4)
        >>> [str(slope) for slope in result.slopes], result.conclusive
        (['0', '1/2', '1/2', '1'], True)
    """

    p: int
    weight: int
    slopes: tuple[Fraction, ...]
    conclusive: bool
    computed: bool = True
    boundary: bool = False
    rate: Fraction | None = None
    rate_i_max: int | None = None
    level: int = 1
    character: int = 0
    nu_w: Fraction | None = None
    cuspidal: bool = False
    last_may_recur: bool = True
    ghost: tuple[Fraction, ...] | None = None
    # It depends on how far the computation went, so two right answers may differ in it.
    rest: Fraction | None = field(default=None, compare=False)

    def first(self, count: int) -> "Slopes":
        """The answer that these slopes give to a request for the first few.

        Args:
            count: How many slopes are wanted.

        Returns:
            At most that many slopes. It is conclusive if there are that many.

        Raises:
            InputError: If the count is not a positive integer.

        Example:
            >>> import katzstore
            >>> result = katzstore.slopes(5, 0, count=4)
            >>> result.first(1).slopes, result.first(5).conclusive
            ((Fraction(0, 1),), False)
        """
        count = arguments.bounded(count, "the count", 1)
        if count >= len(self.slopes):
            return replace(self, conclusive=count == len(self.slopes))
        return replace(
            self,
            slopes=self.slopes[:count],
            conclusive=True,
            last_may_recur=self.slopes[count] == self.slopes[count - 1],
            ghost=None if self.ghost is None else self.ghost[:count],
            rest=self.slopes[count],
        )

    def multiplicities(self) -> list[Multiplicity]:
        """Each different slope once, with its multiplicity.

        Returns:
            A `Multiplicity` for each, in increasing order. Only the last `may_be_more`.

        Raises:
            Nothing.

        Example:
            >>> import katzstore
            >>> [row.multiplicity for row in katzstore.slopes(59, 74, count=4).multiplicities()]
            [1, 2, 1]
        """
        return Rows(
            Multiplicity(
                p=self.p,
                level=self.level,
                weight=self.weight,
                character=self.character,
                boundary=self.boundary,
                cuspidal=self.cuspidal,
                slope=slope,
                multiplicity=len(list(equal)),
                may_be_more=self.last_may_recur and slope == self.slopes[-1],
            )
            for slope, equal in groupby(self.slopes)
        )


def space_of(result: Slopes | Multiplicity) -> Space:
    """The space of forms that has these slopes."""
    return Space(result.p, result.level, result.weight, result.character, result.boundary)


def has_a_fraction(result: Slopes) -> bool:
    """Whether one of these slopes is not an integer."""
    return any(slope.denominator > 1 for slope in result.slopes)


def with_ghost(result: Slopes, max_slope: Fraction | None = None) -> Slopes:
    """With the ghost series' prediction: as many slopes, or all those up to `max_slope`."""
    space = space_of(result)
    left_out = space.eisenstein_count if result.cuspidal else 0
    count = len(result.slopes)
    predicted = ghost_slopes(space, left_out + count + 1)[left_out:]
    if max_slope is not None and result.conclusive:
        while predicted[-1] <= max_slope:
            predicted = ghost_slopes(space, left_out + 2 * len(predicted))[left_out:]
        count = bisect_right(predicted, max_slope)
    return replace(result, ghost=tuple(map(Ratio, predicted[:count])))


@dataclass(frozen=True)
class HeckeSeries(Tabular):
    """The series det(1 − tU_p) on the overconvergent forms of one weight, modulo p^precision.

    Attributes:
        p: The prime.
        weight: The weight k.
        precision: The number of p-adic digits.
        coefficients: Residues from 0, from that of t^0 to the last that is not 0.
        computed: False if a store held them already.
        level: The tame level N.

    Example:
        >>> import katzstore
        >>> katzstore.hecke_series(5, 0, precision=2).coefficients
        (1, 9, 15)
    """

    p: int
    weight: int
    precision: int
    coefficients: tuple[int, ...]
    computed: bool = True
    level: int = 1

    def modulo(self, precision: int) -> "HeckeSeries":
        """The same series to fewer digits.

        Args:
            precision: The number of p-adic digits to keep.

        Returns:
            The series modulo p^precision, again up to its last coefficient that is not 0.

        Raises:
            InputError: If the precision is below 1, or above that of this series.

        Example:
            >>> import katzstore
            >>> katzstore.hecke_series(5, 0, precision=2).modulo(1).coefficients
            (1, 4)
        """
        precision = arguments.bounded(precision, "the precision", 1, self.precision)
        if precision == self.precision:
            return self
        modulus = self.p**precision
        residues = [coefficient % modulus for coefficient in self.coefficients]
        while residues[-1] == 0:
            residues.pop()
        return replace(self, precision=precision, coefficients=printable_tuple(residues))
