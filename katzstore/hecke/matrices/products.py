"""Products of long q-expansions, and U(x·y), where U keeps every p-th coefficient.

Write x = Σ q^r·x_r(q^p), over 0 ≤ r < p, and call the x_r its *sections*. Then U(x·y) is the sum of
the p short products x_r·U(q^r·y). There are two ways to multiply: FLINT's, which is here, and that
of `transforms`, which is quicker for many terms with few digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from katzstore.arithmetic.series import Ring, Series, series

Long = TypeVar("Long")
Sections = TypeVar("Sections")


class Products(Protocol[Long, Sections]):
    """Arithmetic on series of p·size terms, in a form of its own."""

    def load(self, f: Series) -> Long:
        """A series in that form."""

    def mul(self, x: Long, y: Long) -> Long:
        """x·y."""

    def sections(self, xs: Sequence[Long]) -> Sections:
        """The sections of some series."""

    def under_u(self, sections: Sections, y: Long) -> list[Series]:
        """U(x·y) to `size` terms, for each x that has these sections."""


@dataclass(frozen=True)
class FlintProducts:
    """`Products` on FLINT's polynomials."""

    p: int
    ring: Ring

    def load(self, f: Series) -> Series:
        return f

    def mul(self, x: Series, y: Series) -> Series:
        return self.ring.mul(x, y)

    def sections(self, xs: Sequence[Series]) -> list[list[Series]]:
        return [self._sections_of(x) for x in xs]

    def _sections_of(self, x: Series) -> list[Series]:
        coefficients = x.coeffs()
        return [series(coefficients[r :: self.p]) for r in range(self.p)]

    def under_u(self, sections: list[list[Series]], y: Series) -> list[Series]:
        short = self.ring.cut(self.ring.length // self.p)
        # U(q^r·y) is y_0 for r = 0, and q·y_{p−r} otherwise.
        first, *others = self._sections_of(y)
        partners = [first] + [section.left_shift(1) for section in reversed(others)]
        found = []
        for of_x in sections:
            total = series([])
            for section, partner in zip(of_x, partners, strict=True):
                total += section.mul_low(partner, short.length)
            found.append(short.reduce(total))
        return found
