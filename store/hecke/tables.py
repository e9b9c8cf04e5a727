"""The catalog's tables of slopes, Hecke series and eigenforms, and the way to read and add them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import chain, count
from typing import Any, TypeVar

from katzstore import arguments
from katzstore.arithmetic.ratios import Ratio
from katzstore.hecke.eigenforms.eigen import Eigen
from katzstore.hecke.polygon import Polygon
from katzstore.modular.space import Space
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.records import contradiction, is_version, joined, numbers
from katzstore.store.disk.schema import RECORD_TABLES
from katzstore.store.disk.writer import Writer
from katzstore.store.hecke import confirming, consistency, records
from katzstore.store.hecke.records import Record
from katzstore.store.hecke.records import Series as Series
from katzstore.store.record_table import Columns, RecordTable

T = TypeVar("T")

# These are far beyond what can be computed. They keep the check of a damaged record quick.
_FRACTION = re.compile("[0-9]{1,30}(/[0-9]{1,30})?")
_MAX_CHARACTER = 64
_MOST_RESIDUE_DIGITS = arguments.MAX_PRECISION * len(str(arguments.MAX_PRIME))
_RESIDUE = re.compile(f"[0-9]{{1,{_MOST_RESIDUE_DIGITS}}}")


# The lists of a store are made of few different fractions.
@lru_cache(maxsize=4096)
def fraction(text: str) -> Fraction:
    """A fraction that is not negative, from its column, or ValueError."""
    if not _FRACTION.fullmatch(text):
        raise ValueError("a fraction is malformed")
    return Ratio(text)


def _residue(text: str) -> int:
    """Decimal reads and prints integers past the 4,300 digits at which `int` refuses."""
    if not _RESIDUE.fullmatch(text):
        raise ValueError("a residue is malformed")
    return int(Decimal(text))


def _residues_text(residues: Iterable[int]) -> str:
    return ",".join(str(Decimal(residue)) for residue in residues)


def _list(item: Callable[[str], T], text: object) -> tuple[T, ...]:
    if not isinstance(text, str):
        raise ValueError("a list is not text")
    return tuple(map(item, text.split(","))) if text else ()


def _version(text: str) -> str:
    if not is_version(text):
        raise ValueError("a version is malformed")
    return text


def checked_space(p: int, level: Any, weight: object, character: Any = 0) -> Space:
    """The space that some columns name, or ValueError. The prime has been checked."""
    (k,) = numbers(weight)
    arguments.bounded(level, "the level", 1, arguments.MAX_LEVEL)
    arguments.bounded(character, "the character", 0, _MAX_CHARACTER)
    if k % 2 or level % p == 0:
        raise ValueError("the weight is odd, or p divides the level")
    return Space(p, level, k, character)


def _weight_key(space: Space) -> Columns:
    return space.p, space.level, str(space.weight)


def _polygon_key(space: Space) -> Columns:
    if space.boundary:
        return space.p, space.level, space.weight
    return *_weight_key(space), space.character


def _polygon_columns(record: Record[Polygon]) -> Columns:
    polygon = record.value
    columns: list[object] = [",".join(map(str, polygon.slopes)), str(polygon.rest)]
    if record.space.boundary:
        columns += [None if polygon.rate is None else str(polygon.rate), polygon.rate_i_max]
    return *_polygon_key(record.space), *columns, record.version


def _slopes_record(
    p: int, level: int, weight: str, character: int, slopes: str, rest: str, version: str
) -> Record[Polygon]:
    space = checked_space(p, level, weight, character)
    polygon = Polygon(_list(fraction, slopes), fraction(rest))
    consistency.check_polygon(space, polygon)
    return Record(space, polygon, _version(version))


def _boundary_record(p: int, level: int, component: int, *values: Any) -> Record[Polygon]:
    slopes, rest, rate, rate_i_max, version = values
    space = Space.at_boundary(p, level, checked_space(p, level, str(component)).weight)
    if rate is not None or rate_i_max is not None:
        rate = fraction(rate)
        arguments.bounded(rate_i_max, "rate_i_max", 1, arguments.MAX_ROW)
    polygon = Polygon(_list(fraction, slopes), fraction(rest), rate, rate_i_max)
    consistency.check_polygon(space, polygon)
    return Record(space, polygon, _version(version))


def _series_columns(record: Record[Series]) -> Columns:
    precision, coefficients = record.value
    return *_weight_key(record.space), precision, _residues_text(coefficients), record.version


def _series_record(
    p: int, level: int, weight: str, precision: int, coefficients: str, version: str
) -> Record[Series]:
    space = checked_space(p, level, weight)
    series = Series(arguments.precision(precision), _list(_residue, coefficients))
    consistency.check_series(space, series)
    return Record(space, series, _version(version))


def _eigenform_columns(record: Record[Eigen]) -> Columns:
    form = record.value
    eigenvalue = None if form.eigenvalue is None else _residues_text([form.eigenvalue])
    coefficients = None if form.coefficients is None else _residues_text(form.coefficients)
    fewer_digits = joined(chain(*form.fewer_digits))
    values = str(form.slope), form.precision, eigenvalue, coefficients, fewer_digits, form.reason
    return *_weight_key(record.space), record.n, *values, record.version


def _eigenform_record(p: int, level: int, weight: str, n: int, *values: Any) -> Record[Eigen]:
    slope, precision, eigenvalue, coefficients, fewer_digits, reason, version = values
    pairs = numbers(fewer_digits)
    space = checked_space(p, level, weight)
    form = Eigen(
        slope=fraction(slope),
        precision=arguments.precision(precision),
        eigenvalue=None if eigenvalue is None else _residue(eigenvalue),
        coefficients=None if coefficients is None else _list(_residue, coefficients),
        reason=reason,
        fewer_digits=tuple(zip(pairs[::2], pairs[1::2], strict=True)),
    )
    consistency.check_eigenform(space, form)
    return Record(space, form, _version(version), arguments.bounded(n, "n", 1))


def _check_against_series(space: Space, polygon: Polygon | None, series: Series | None) -> None:
    if polygon is not None and series is not None:
        fault = consistency.fault_between(space, polygon, series)
        if fault:
            raise contradiction(str(space), fault)


def _check_against_slopes(record: Record[Eigen], polygon: Polygon | None) -> None:
    if polygon is None:
        return
    n = record.n
    slope = record.value.slope
    if slope != polygon.slopes[n - 1] if n <= len(polygon.slopes) else slope < polygon.rest:
        fault = f"eigenform number {n} has the slope {slope}, and the list of slopes differs"
        raise contradiction(str(record.space), fault)


def _cross_check_slopes(catalog: Catalog, record: Record[Polygon]) -> None:
    space = record.space
    if space.has_integer_weight:
        _check_against_series(space, record.value, series_of(catalog, space))
        for form in EIGENFORMS.records(catalog, *_weight_key(space)):
            _check_against_slopes(form, record.value)


def _cross_check_series(catalog: Catalog, record: Record[Series]) -> None:
    _check_against_series(record.space, polygon_of(catalog, record.space), record.value)


def _cross_check_eigenform(catalog: Catalog, record: Record[Eigen]) -> None:
    _check_against_slopes(record, polygon_of(catalog, record.space))


SLOPES = RecordTable[Record[Polygon]](
    name="slopes",
    sql=RECORD_TABLES["slopes"],
    key=("p", "level", "weight", "character"),
    noun="list of slopes",
    plural="lists of slopes",
    to_columns=_polygon_columns,
    from_columns=_slopes_record,
    combine=records.better_polygon,
    cross_check=_cross_check_slopes,
    recompute=confirming.slopes_again,
)

BOUNDARY_SLOPES = RecordTable[Record[Polygon]](
    name="boundary_slopes",
    sql=RECORD_TABLES["boundary_slopes"],
    key=("p", "level", "component"),
    noun="list of boundary slopes",
    plural="lists of boundary slopes",
    to_columns=_polygon_columns,
    from_columns=_boundary_record,
    combine=records.better_polygon,
    recompute=confirming.slopes_again,
)

HECKE_SERIES = RecordTable[Record[Series]](
    name="hecke_series",
    sql=RECORD_TABLES["hecke_series"],
    key=("p", "level", "weight"),
    noun="Hecke series",
    plural="Hecke series",
    to_columns=_series_columns,
    from_columns=_series_record,
    combine=records.better_series,
    cross_check=_cross_check_series,
    recompute=confirming.series_again,
)

EIGENFORMS = RecordTable[Record[Eigen]](
    name="eigenforms",
    sql=RECORD_TABLES["eigenforms"],
    key=("p", "level", "weight", "n"),
    noun="eigenform",
    plural="eigenforms",
    to_columns=_eigenform_columns,
    from_columns=_eigenform_record,
    combine=records.joint_eigenform,
    cross_check=_cross_check_eigenform,
    recompute=confirming.eigenforms_again,
    recomputed_together=3,
)


def polygon_of(catalog: Catalog, space: Space) -> Polygon | None:
    """The stored slopes of a space."""
    table = BOUNDARY_SLOPES if space.boundary else SLOPES
    record = table.get(catalog, *_polygon_key(space))
    return None if record is None else record.value


def series_of(catalog: Catalog, space: Space) -> Series | None:
    """The stored series of a space. Only an integer weight has one."""
    record = HECKE_SERIES.get(catalog, *_weight_key(space)) if space.has_integer_weight else None
    return None if record is None else record.value


def eigenforms_of(catalog: Catalog, space: Space) -> list[Eigen]:
    """Those of the places 1, 2, … among the slopes, as far as they are stored with no gap."""
    forms = {each.n: each.value for each in EIGENFORMS.records(catalog, *_weight_key(space))}
    first_missing = next(n for n in count(1) if n not in forms)
    return [forms[n] for n in range(1, first_missing)]


def _among(
    catalog: Catalog, table: RecordTable[Record[T]], keys: Mapping[Space, Columns]
) -> dict[Space, T]:
    """A space with nothing stored costs no query of its own."""
    present = {key for p in {space.p for space in keys} for key in table.keys(catalog, p)}
    stored = (table.get(catalog, *key) for key in keys.values() if key in present)
    return {record.space: record.value for record in stored if record is not None}


def polygons_of(catalog: Catalog, spaces: Iterable[Space]) -> dict[Space, Polygon]:
    """The stored slopes of any of these spaces."""
    at_weights: dict[Space, Columns] = {}
    at_boundary: dict[Space, Columns] = {}
    for space in spaces:
        (at_boundary if space.boundary else at_weights)[space] = _polygon_key(space)
    return _among(catalog, SLOPES, at_weights) | _among(catalog, BOUNDARY_SLOPES, at_boundary)


def series_of_spaces(catalog: Catalog, spaces: Iterable[Space]) -> dict[Space, Series]:
    """The stored series of any of these spaces, whose weights are integers."""
    return _among(catalog, HECKE_SERIES, {space: _weight_key(space) for space in spaces})


def polygons(catalog: Catalog, p: int) -> dict[Space, Polygon]:
    """All the stored slopes of one prime."""
    stored = SLOPES.records(catalog, p) + BOUNDARY_SLOPES.records(catalog, p)
    return {record.space: record.value for record in stored}


def all_series(catalog: Catalog, p: int) -> dict[Space, Series]:
    """All the stored series of one prime."""
    return {record.space: record.value for record in HECKE_SERIES.records(catalog, p)}


def polygon_primes(catalog: Catalog) -> list[int]:
    """The primes that have stored slopes, in order."""
    return sorted({*SLOPES.primes(catalog), *BOUNDARY_SLOPES.primes(catalog)})


def add_polygons(writer: Writer, computed: Mapping[Space, Polygon]) -> None:
    """Combine these slopes with what is stored, in one transaction, or raise ConflictError."""
    new = [Record(space, each) for space, each in computed.items() if each.slopes or each.rest > 0]
    with writer.transaction():
        SLOPES.add(writer, [record for record in new if not record.space.boundary])
        BOUNDARY_SLOPES.add(writer, [record for record in new if record.space.boundary])


def add_series(writer: Writer, computed: Mapping[Space, Series]) -> None:
    """The same for series."""
    HECKE_SERIES.add(writer, [Record(space, series) for space, series in computed.items()])


def add_eigenforms(writer: Writer, computed: Mapping[Space, Sequence[Eigen]]) -> None:
    """The same for the eigenforms of the places 1, 2, … of each space."""
    new = []
    for space, forms in computed.items():
        new += [Record(space, form, n=n) for n, form in enumerate(forms, 1)]
    EIGENFORMS.add(writer, new)
