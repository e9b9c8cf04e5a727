"""The three tables of the catalog, and how the knowledge in them grows."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from katzstore import arguments
from katzstore.arithmetic.printing import printable_tuple
from katzstore.arithmetic.ratios import Ratio
from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.store.disk.records import contradiction, is_version, numbers
from katzstore.store.disk.tables import Columns, RecordTable
from katzstore.store.hecke import confirming, consistency
from katzstore.store.hecke.records import Record

# No slope that can be computed comes near this many digits.
_NATURAL = "[0-9]{1,30}"
_FRACTION = re.compile(f"{_NATURAL}(/{_NATURAL})?")
_MOST_RESIDUE_DIGITS = arguments.MAX_PRECISION * len(str(arguments.MAX_PRIME))
_RESIDUE = re.compile(f"[0-9]{{1,{_MOST_RESIDUE_DIGITS}}}")


# The lists of a store are made of few different fractions.
@lru_cache(maxsize=4096)
def _fraction(text: str) -> Ratio:
    if not _FRACTION.fullmatch(text):
        raise ValueError("a fraction is malformed")
    return Ratio(text)


def _residue(text: str) -> int:
    """Decimal reads and prints integers past the 4,300 digits at which `int` refuses."""
    if not _RESIDUE.fullmatch(text):
        raise ValueError("a residue is malformed")
    return int(Decimal(text))


def _items(text: object) -> list[str]:
    if not isinstance(text, str):
        raise ValueError("a list is not text")
    return text.split(",")


def _slopes_text(slopes: Iterable[Fraction]) -> str:
    return ",".join(map(str, slopes))


def _slopes(text: object) -> tuple[Ratio, ...]:
    return tuple(map(_fraction, _items(text)))


def _weight(text: object) -> int:
    (k,) = numbers(text)
    if k % 2:
        raise ValueError("a weight is odd")
    return k


def _integer(value: object, least: int, most: int) -> int:
    if not isinstance(value, int) or not least <= value <= most:
        raise ValueError("an integer is out of its range")
    return value


def _version(text: str) -> str:
    if not is_version(text):
        raise ValueError("a version is malformed")
    return text


def _slopes_columns(record: Record[Slopes]) -> Columns:
    found = record.result
    return found.p, str(found.weight), _slopes_text(found.slopes), record.version


def _slopes_record(p: int, weight: str, slopes: str, version: str) -> Record[Slopes]:
    found = Slopes(p, _weight(weight), _slopes(slopes), conclusive=True, computed=False)
    consistency.check_slopes(found)
    return Record(found, _version(version))


def _boundary_columns(record: Record[Slopes]) -> Columns:
    found = record.result
    slopes = _slopes_text(found.slopes)
    return found.p, found.weight, slopes, str(found.rate), found.rate_i_max, record.version


def _boundary_record(
    p: int, component: int, slopes: str, rate: str, rate_i_max: int, version: str
) -> Record[Slopes]:
    found = Slopes(
        p=p,
        weight=_weight(str(_integer(component, 0, p - 2))),
        slopes=_slopes(slopes),
        conclusive=True,
        computed=False,
        boundary=True,
        rate=_fraction(rate),
        rate_i_max=_integer(rate_i_max, 1, arguments.MAX_ROW),
    )
    consistency.check_slopes(found)
    return Record(found, _version(version))


def _series_columns(record: Record[HeckeSeries]) -> Columns:
    series = record.result
    coefficients = ",".join(str(Decimal(a)) for a in series.coefficients)
    return series.p, str(series.weight), series.precision, coefficients, record.version


def _series_record(
    p: int, weight: str, precision: int, coefficients: str, version: str
) -> Record[HeckeSeries]:
    series = HeckeSeries(
        p=p,
        weight=_weight(weight),
        precision=_integer(precision, 1, arguments.MAX_PRECISION),
        coefficients=printable_tuple([_residue(text) for text in _items(coefficients)]),
        computed=False,
    )
    consistency.check_series(series)
    return Record(series, _version(version))


def _slopes_rank(record: Record[Slopes]) -> tuple[int, int, Fraction, str]:
    """The longer list is the better. The rest only breaks ties."""
    found = record.result
    return len(found.slopes), found.rate_i_max or 0, found.rate or Fraction(0), record.version


def _longer(one: Record[Slopes], other: Record[Slopes]) -> Record[Slopes]:
    """Of two certified lists, one must begin with the other."""
    ours = one.result
    pairs = zip(ours.slopes, other.result.slopes, strict=False)
    for n, (slope, other_slope) in enumerate(pairs, 1):
        if slope != other_slope:
            where = "the boundary of component " if ours.boundary else "k = "
            raise contradiction(
                f"p = {ours.p}, {where}{ours.weight}",
                f"slope number {n} is {slope} and also {other_slope}",
            )
    return max(one, other, key=_slopes_rank)


def _series_rank(record: Record[HeckeSeries]) -> tuple[int, str]:
    return record.result.precision, record.version


def _more_precise(one: Record[HeckeSeries], other: Record[HeckeSeries]) -> Record[HeckeSeries]:
    """Two series must agree in the digits that both have."""
    worse, better = sorted((one, other), key=_series_rank)
    series = worse.result
    if better.result.modulo(series.precision).coefficients != series.coefficients:
        raise contradiction(
            f"p = {series.p}, k = {series.weight}",
            f"two Hecke series differ modulo {series.p}^{series.precision}",
        )
    return better


SLOPES = RecordTable[Record[Slopes]](
    name="slopes",
    sql="""CREATE TABLE slopes (
    p INTEGER NOT NULL,
    weight TEXT NOT NULL,  -- an even integer in decimal
    slopes TEXT NOT NULL,  -- the first slopes of U_p, all certified: 0,1/2,1/2,1
    version TEXT NOT NULL,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, weight)
) WITHOUT ROWID""",
    key=("p", "weight"),
    noun="list of slopes",
    plural="lists of slopes",
    to_columns=_slopes_columns,
    from_columns=_slopes_record,
    combine=_longer,
    recompute=confirming.slopes_again,
)

BOUNDARY_SLOPES = RecordTable[Record[Slopes]](
    name="boundary_slopes",
    sql="""CREATE TABLE boundary_slopes (
    p INTEGER NOT NULL,
    component INTEGER NOT NULL,  -- the residue of its weights modulo p - 1
    slopes TEXT NOT NULL,  -- the first boundary slopes, all certified
    rate TEXT NOT NULL,  -- the rate of the family modulo p that certified them, a fraction
    rate_i_max INTEGER NOT NULL,  -- the last row in which that rate was measured
    version TEXT NOT NULL,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, component)
) WITHOUT ROWID""",
    key=("p", "component"),
    noun="list of boundary slopes",
    plural="lists of boundary slopes",
    to_columns=_boundary_columns,
    from_columns=_boundary_record,
    combine=_longer,
    recompute=confirming.boundary_slopes_again,
)

HECKE_SERIES = RecordTable[Record[HeckeSeries]](
    name="hecke_series",
    sql="""CREATE TABLE hecke_series (
    p INTEGER NOT NULL,
    weight TEXT NOT NULL,  -- an even integer in decimal
    precision INTEGER NOT NULL,
    coefficients TEXT NOT NULL,  -- of det(1 - tU_p) modulo p^precision, from t^0 on: 1,9,15
    version TEXT NOT NULL,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, weight)
) WITHOUT ROWID""",
    key=("p", "weight"),
    noun="Hecke series",
    plural="Hecke series",
    to_columns=_series_columns,
    from_columns=_series_record,
    combine=_more_precise,
    recompute=confirming.series_again,
)
