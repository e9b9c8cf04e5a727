"""Some eigenforms as a target: which truncation to try for them, its cost, and the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, log2
from typing import TYPE_CHECKING, ClassVar

from katzstore.arithmetic.printing import counted, printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.hecke import costs
from katzstore.hecke.eigenforms.eigen import Eigen, resolution
from katzstore.hecke.plans import GeneratorSpec, MatrixPlan, unrescaled_plan
from katzstore.modular.space import Space
from katzstore.notebook import Tabular
from katzstore.solvers.interface import Cost

if TYPE_CHECKING:
    from katzstore.hecke.generators import Generators

# The margin of τ is this many digits, and this fraction of the last slope.
_LEAST_MARGIN = 4
_MARGIN_FRACTION = Fraction(1, 4)
# One product in an elimination or in a sum of series: a fixed part, and a part for each bit.
_PRODUCT_SECONDS = 3e-8
_PRODUCT_BIT_SECONDS = 5e-10
# A term of a q-expansion of the basis takes as long as so many of those.
_PRODUCTS_FOR_A_TERM = 60
# Beyond twice its digits, a coefficient takes this many bytes.
_COEFFICIENT_BYTES = 64
_RECORD_BYTES = 200


@dataclass(frozen=True)
class Eigenform(Tabular):
    """One eigenvalue of U_p, with the q-expansion of its form if that is determined.

    Attributes:
        p: The prime.
        level: The tame level N.
        weight: The weight k.
        slope: The valuation of the eigenvalue.
        precision: The number of p-adic digits. All of them are proven.
        eigenvalue: Its residue modulo p^precision, or None if it lies outside Z_p.
        coefficients: The residues of a_0 = 0, a_1 = 1, a_2, …, or None.
        reason: Why there are no coefficients: "Eisenstein series", "eigenvalue outside Z_p" or
            "eigenvalue indistinguishable from another". It is None if there are.
        computed: False if a store held it already.

    Example:
        >>> import katzstore
        >>> eisenstein, delta = katzstore.eigenforms(5, 12, count=2, precision=4, terms=4)
        >>> eisenstein.reason, delta.coefficients
        ('Eisenstein series', (0, 1, 601, 252))
    """

    p: int
    level: int
    weight: int
    slope: Fraction
    precision: int
    eigenvalue: int | None
    coefficients: tuple[int, ...] | None
    reason: str | None
    computed: bool


@dataclass(frozen=True)
class EigenTarget:
    """The forms of the first `count` slopes, modulo (p^precision, q^terms)."""

    count: int
    precision: int
    terms: int
    #: Those slopes, certified. `given` supplies them.
    slopes: tuple[Fraction, ...] = ()
    size_field: ClassVar[str] = "precision"

    def __str__(self) -> str:
        size = f"{counted(self.precision, 'digit')} and {counted(self.terms, 'term')}"
        return f"{counted(self.count, 'eigenform')} to {size}"

    def given(self, slopes: Sequence[Fraction], stored: Sequence[Eigen] = ()) -> "EigenTarget":
        """For as many of them as have slopes, and with all that the records it replaces have."""
        replaced = [e for e in stored[: self.count] if not e.covers(self.precision, self.terms)]
        return EigenTarget(
            count=min(self.count, len(slopes)),
            precision=max([self.precision, *(e.precision for e in replaced)]),
            terms=max([self.terms, *(len(e.coefficients or ()) for e in replaced)]),
            slopes=tuple(slopes[: self.count]),
        )

    def plan(self, space: Space, enlargement: int) -> MatrixPlan:
        """A form of slope s loses s digits to the later rows, about s to its kernel, and ν(a_1)."""
        p, s = space.p, ceil(self.slopes[-1])
        digits = max(self.precision + s // (p - 1), resolution(p, s, self.precision))
        margin = _LEAST_MARGIN + int(_MARGIN_FRACTION * s)
        return unrescaled_plan(space, digits + 2 * s + (margin << enlargement))

    def cost(self, space: Space, enlargement: int) -> Cost:
        plan = self.plan(space, enlargement)
        matrix = costs.matrix_cost(plan, space.weight.bit_length())
        bits = plan.digits * log2(space.p)
        eliminations = self.count * plan.size**3
        expansions = plan.size * self.terms * (self.count + _PRODUCTS_FOR_A_TERM)
        seconds = (eliminations + expansions) * (_PRODUCT_SECONDS + _PRODUCT_BIT_SECONDS * bits)
        held = (2 * plan.size + self.count) * self.terms * (_COEFFICIENT_BYTES + bits / 4)
        decimals = len(str(space.p)) * self.precision + 1
        disk = self.count * (_RECORD_BYTES + self.terms * decimals)
        return Cost(2 * matrix.seconds + seconds, matrix.memory + int(held), disk)

    def generators(self, space: Space, enlargement: int) -> GeneratorSpec:
        spec = self.plan(space, enlargement).generators
        return spec._replace(length=max(spec.length, self.terms))

    def compute(
        self, space: Space, enlargement: int, generators: "Generators | None"
    ) -> list[Eigen]:
        from katzstore.hecke.eigenforms.forms import eigenforms

        plan = self.plan(space, enlargement)
        return eigenforms(space, self.slopes, self.precision, self.terms, plan, generators)

    def covered(self, records: Sequence[Eigen]) -> int:
        """How many of the first records hold all that is wanted of them."""
        covers = [each.covers(self.precision, self.terms) for each in records[: self.count]]
        return [*covers, False].index(False)

    def is_met_by(self, space: Space, value: Sequence[Eigen]) -> bool:
        return self.covered(value) == self.count

    def may_be_slow(self, space: Space) -> bool:
        return False

    def answer(self, space: Space, records: Sequence[Eigen], held: int = 0) -> list[Eigenform]:
        """As many as the records give, of which a store held the first few beforehand."""
        modulus = space.p**self.precision
        forms = []
        for n, eigen in enumerate(records[: self.covered(records)]):
            residues = [a % modulus for a in (eigen.coefficients or ())[: self.terms]]
            form = Eigenform(
                p=space.p,
                level=space.level,
                weight=space.weight,
                slope=Ratio(eigen.slope),
                precision=self.precision,
                eigenvalue=None if eigen.eigenvalue is None else eigen.eigenvalue % modulus,
                coefficients=None if eigen.reason else printable_tuple(residues),
                reason=eigen.reason,
                computed=n >= held,
            )
            forms.append(form)
        return forms
