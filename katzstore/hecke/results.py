"""What `slopes` and `hecke_series` give."""

from dataclasses import dataclass, replace
from fractions import Fraction

from katzstore import arguments
from katzstore.arithmetic.printing import printable_tuple
from katzstore.notebook import Tabular


@dataclass(frozen=True)
class Slopes(Tabular):
    """The first slopes of U_p at one weight, or at the boundary of one component of weight space.

    Attributes:
        p: The prime.
        weight: The weight k. At the boundary it is the residue of k modulo p − 1.
        slopes: The certified slopes in increasing order, with multiplicity. The first is the 0 of
            the Eisenstein series.
        conclusive: Whether as many slopes are certified as were asked for.
        computed: False if a store held them already.
        boundary: Whether these are boundary slopes.
        rate: At the boundary, the rate ρ that certified them: row i of the Eisenstein family
            modulo p was found to be divisible by w^(ρi).
        rate_i_max: The last row in which that rate was measured.

    Example:
        >>> import katzstore
        >>> found = katzstore.slopes(59, 74, count=4)
        >>> [str(slope) for slope in found.slopes], found.conclusive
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
            >>> found = katzstore.slopes(5, 0, count=4)
            >>> found.first(1).slopes, found.first(5).conclusive
            ((Fraction(0, 1),), False)
        """
        count = arguments.bounded(count, "the count", 1)
        return replace(self, slopes=self.slopes[:count], conclusive=len(self.slopes) >= count)


@dataclass(frozen=True)
class HeckeSeries(Tabular):
    """The series det(1 − tU_p) on the overconvergent forms of one weight, modulo p^precision.

    Attributes:
        p: The prime.
        weight: The weight k.
        precision: The number of p-adic digits.
        coefficients: Residues from 0, from that of t^0 to the last that is not 0.
        computed: False if a store held them already.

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
        modulus = self.p**precision
        residues = [coefficient % modulus for coefficient in self.coefficients]
        while residues[-1] == 0:
            residues.pop()
        return replace(self, precision=precision, coefficients=printable_tuple(residues))
