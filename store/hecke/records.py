"""The stored results of U_p as values, and how two of one space combine."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from katzstore.hecke.eigenforms.eigen import Eigen, combined
from katzstore.hecke.polygon import Polygon
from katzstore.modular.space import Space
from katzstore.store.disk.records import contradiction
from katzstore.version import __version__

Value = TypeVar("Value")


class Series(NamedTuple):
    """det(1 − tU_p) modulo p^precision: its residues from t^0 to the last that is not 0."""

    precision: int
    coefficients: tuple[int, ...]


@dataclass(frozen=True)
class Record(Generic[Value]):
    """A result with its space and its origin."""

    space: Space
    value: Value
    #: The release that computed it.
    version: str = __version__
    #: Of an eigenform: its place among the slopes, from 1.
    n: int = 0


def _polygon_rank(record: Record[Polygon]) -> tuple[int, Fraction, int, Fraction, str]:
    """More slopes are better, and then a higher bound on the others. The rest breaks ties."""
    polygon = record.value
    ties = polygon.rate_i_max or 0, polygon.rate or Fraction(0), record.version
    return len(polygon.slopes), polygon.rest, *ties


def better_polygon(one: Record[Polygon], other: Record[Polygon]) -> Record[Polygon]:
    """The longer list must begin with the shorter, and go on at or above its bound."""
    worse, better = sorted((one, other), key=_polygon_rank)
    shorter = worse.value.slopes
    longer = better.value.slopes
    for n, (slope, other_slope) in enumerate(zip(shorter, longer, strict=False), 1):
        if slope != other_slope:
            fault = f"slope number {n} is {slope} and also {other_slope}"
            raise contradiction(str(one.space), fault)
    n = len(shorter)
    if len(longer) > n and longer[n] < worse.value.rest:
        fault = f"slope number {n + 1} is {longer[n]} and also at least {worse.value.rest}"
        raise contradiction(str(one.space), fault)
    return better


def better_series(one: Record[Series], other: Record[Series]) -> Record[Series]:
    """Two series must agree in the digits that both have."""
    worse, better = sorted((one, other), key=lambda each: (each.value.precision, each.version))
    p = one.space.p
    precision, coefficients = worse.value
    modulus = p**precision
    residues = tuple(a % modulus for a in better.value.coefficients)
    if residues[: len(coefficients)] != coefficients or any(residues[len(coefficients) :]):
        raise contradiction(str(one.space), f"two Hecke series differ modulo {p}^{precision}")
    return better


def joint_eigenform(one: Record[Eigen], other: Record[Eigen]) -> Record[Eigen]:
    """Two forms must agree in their slope, and in the terms and digits that both have."""
    joint = combined(one.space.p, one.value, other.value)
    if joint is None:
        raise contradiction(str(one.space), f"two results for eigenform number {one.n} differ")
    origins = [each for each in (one, other) if each.value == joint] or [one, other]
    return replace(one, value=joint, version=max(each.version for each in origins))
