"""What is wanted of a space of forms: some slopes, or the series to some digits.

A store and the functions in memory both work from these. The mathematics is imported on use, as it
loads numpy and FLINT.
"""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, TypeVar

from katzstore.arithmetic.printing import counted, printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.hecke import costs
from katzstore.hecke.plans import GeneratorSpec, Wanted
from katzstore.hecke.polygon import Polygon
from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.modular.space import Space
from katzstore.solvers.interface import Cost

if TYPE_CHECKING:
    from katzstore.hecke.generators import Generators

Value = TypeVar("Value")


_NO_SLOPES = Polygon(slopes=(), rest=Fraction(0))
# Many results have few different slopes between them, and share those.
_ratio = lru_cache(maxsize=4096)(Ratio)


class Target(Protocol[Value]):
    """A frozen value that pickles. Its `str` says what is wanted: "20 slopes".

    An attempt whose value does not meet the target is repeated with the next `enlargement`, up to
    `plans.ENLARGEMENTS`.
    """

    #: The field that a refusal advises to lower, unless it is None.
    size_field: ClassVar[str]

    def cost(self, space: Space, enlargement: int) -> Cost:
        """Of one attempt, without the interpreter's own memory."""

    def generators(self, space: Space, enlargement: int) -> GeneratorSpec | None:
        """The forms of level N that the attempt reads."""

    def compute(self, space: Space, enlargement: int, generators: "Generators | None") -> Value:
        """One attempt."""

    def is_met_by(self, space: Space, value: Value) -> bool:
        """Whether a value holds all that is wanted."""

    def may_be_slow(self, space: Space) -> bool:
        """Whether the space is likely to need enlargements, which no estimate counts."""


class Attempt(NamedTuple):
    """One computation towards a target."""

    space: Space
    target: Target[Any]
    enlargement: int
    cost: Cost

    @classmethod
    def of(cls, space: Space, target: Target[Any], enlargement: int = 0) -> "Attempt":
        return cls(space, target, enlargement, target.cost(space, enlargement))

    def enlarged(self) -> "Attempt":
        return Attempt.of(self.space, self.target, self.enlargement + 1)

    def shared_seconds(self) -> float:
        """Beside its cost: the time for what a process makes once for all weights."""
        if not isinstance(self.target, SlopesTarget):
            return 0.0
        return costs.shared_seconds(self.space, self.target.wanted(self.space), self.enlargement)

    def order(self) -> tuple[int, ...]:
        """Neighbours in this order share the most work."""
        return self.space.p, self.space.level, self.space.component, self.space.weight

    def compute(self, generators: "Generators | None") -> Any:
        return self.target.compute(self.space, self.enlargement, generators)

    def is_met_by(self, value: Any) -> bool:
        return self.target.is_met_by(self.space, value)


def generators_of(attempts: Iterable[Attempt]) -> dict[tuple[int, int], GeneratorSpec]:
    """By prime and level, the least generators that serve all these attempts. Level 1 has none."""
    specs: dict[tuple[int, int], GeneratorSpec] = {}
    for space, target, enlargement, _ in attempts:
        spec = target.generators(space, enlargement) if space.level > 1 else None
        if spec is not None:
            other = specs.get((space.p, space.level), spec)
            digits = max(spec.digits, other.digits)
            length = max(spec.length, other.length)
            specs[space.p, space.level] = GeneratorSpec(space.p, space.level, digits, length)
    return specs


@dataclass(frozen=True)
class SlopesTarget:
    """The first `count` slopes, or all up to `max_slope`, or with neither, all that are known."""

    count: int | None = None
    max_slope: Fraction | None = None
    cuspidal: bool = False
    size_field: ClassVar[str] = "count"

    def __str__(self) -> str:
        noun = "cuspidal slope" if self.cuspidal else "slope"
        if self.count is None:
            return f"the {noun}s up to {self.max_slope}"
        return counted(self.count, noun)

    def _left_out(self, space: Space) -> int:
        return space.eisenstein_count if self.cuspidal else 0

    def wanted(self, space: Space) -> Wanted:
        if self.count is None:
            return Wanted(max_slope=self.max_slope)
        return Wanted(count=self.count + self._left_out(space))

    def cost(self, space: Space, enlargement: int) -> Cost:
        return costs.slopes_cost(space, self.wanted(space), enlargement)

    def generators(self, space: Space, enlargement: int) -> GeneratorSpec | None:
        return costs.slopes_generators(space, self.wanted(space), enlargement)

    def compute(self, space: Space, enlargement: int, generators: "Generators | None") -> Polygon:
        from katzstore.hecke import compute

        return compute.slopes(space, self.wanted(space), enlargement, generators)

    def is_met_by(self, space: Space, value: Polygon) -> bool:
        return self.wanted(space).is_met_by(value)

    def may_be_slow(self, space: Space) -> bool:
        return costs.may_be_slow(space, self.wanted(space))

    def answer(self, space: Space, polygon: Polygon | None, computed: bool) -> Slopes:
        """As much of what is wanted as the polygon certifies."""
        conclusive = polygon is not None and self.is_met_by(space, polygon)
        polygon = polygon or _NO_SLOPES
        known = polygon.slopes[self._left_out(space) :]
        end = self.count if self.max_slope is None else bisect_right(known, self.max_slope)
        slopes = known[:end]
        rest = known[len(slopes)] if len(slopes) < len(known) else polygon.rest
        return Slopes(
            p=space.p,
            weight=space.weight,
            slopes=tuple(map(_ratio, slopes)),
            conclusive=conclusive,
            computed=computed,
            boundary=space.boundary,
            rate=None if polygon.rate is None else _ratio(polygon.rate),
            rate_i_max=polygon.rate_i_max,
            level=space.level,
            character=space.character,
            nu_w=_ratio(space.nu_w) if space.character else None,
            cuspidal=self.cuspidal,
            last_may_recur=bool(slopes) and rest <= slopes[-1],
            rest=_ratio(rest),
        )


@dataclass(frozen=True)
class SeriesTarget:
    """det(1 − tU_p) modulo p^precision. The precision fixes the truncation, so none is enlarged."""

    precision: int
    size_field: ClassVar[str] = "precision"

    def __str__(self) -> str:
        return f"the series to {counted(self.precision, 'digit')}"

    def cost(self, space: Space, enlargement: int) -> Cost:
        return costs.series_cost(space, self.precision)

    def generators(self, space: Space, enlargement: int) -> GeneratorSpec | None:
        return costs.series_generators(space, self.precision)

    def compute(
        self, space: Space, enlargement: int, generators: "Generators | None"
    ) -> HeckeSeries:
        from katzstore.hecke import compute

        residues = printable_tuple(compute.series(space, self.precision, generators))
        return HeckeSeries(space.p, space.weight, self.precision, residues, level=space.level)

    def is_met_by(self, space: Space, value: HeckeSeries) -> bool:
        return value.precision >= self.precision

    def may_be_slow(self, space: Space) -> bool:
        return False
