"""What workers run: functions from arrays to arrays or valuations. They commit nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from katzstore.arithmetic.limbs import Cells, Limbs
from katzstore.modular.splitting import coordinates_of, is_empty
from katzstore.solvers.dispatch import solver_of
from katzstore.solvers.interface import BasisSpec, Matrices, Piece
from katzstore.store.disk.arrays import Stored, encode
from katzstore.store.disk.inventory import ArraySpec
from katzstore.store.disk.records import Row, WeightSet, computed_row
from katzstore.store.plan.bands import RowGroup
from katzstore.valuations import interpolation


def load(basis: Sequence[Stored], length: int) -> Matrices:
    """The matrices that these pieces make up, as far as `length` coordinates need them."""
    matrices: dict[str, Limbs] = {}
    # The last piece of a matrix comes first, as it tells how many rows there are.
    for piece in sorted(basis, key=lambda piece: -piece.record.piece.rows.stop):
        kind, rows = piece.record.piece
        columns = piece.record.columns(length)
        if kind not in matrices:
            _, _, width = piece.record.shape
            matrices[kind] = np.empty((rows.stop, len(columns), width), np.uint8)
        piece.read(columns, matrices[kind][rows.start : rows.stop])
    return matrices


def build(
    spec: BasisSpec, pieces: Sequence[Piece], needed: Sequence[Stored], staging: Path | None
) -> list[Stored]:
    """The pieces of one recipe."""
    made = solver_of(spec).build(spec, pieces, load(needed, spec.length))
    array_spec = ArraySpec(spec.p, "", spec.precision, spec.length, block=spec.baby_steps)
    return [
        encode(replace(array_spec, kind=kind, first=rows.start), made[kind], staging)
        for kind, rows in pieces
    ]


def _solved(spec: BasisSpec, array_spec: ArraySpec, basis: Sequence[Stored]) -> Cells:
    """The cells of all the weights. Each goes to its place at once, so none is held twice."""
    matrices = load(basis, array_spec.length)
    weights = solver_of(spec).solve(
        spec, matrices, array_spec.precision, array_spec.length, array_spec.weights
    )
    values = None
    for row, cells in zip(range(len(array_spec.weights)), weights, strict=True):
        if values is None:
            values = np.empty((len(array_spec.weights), *cells.shape), np.uint8)
        values[row] = cells
        del cells
    assert values is not None
    return values


def solve(
    spec: BasisSpec, array_spec: ArraySpec, basis: Sequence[Stored], staging: Path | None
) -> Stored:
    """The array of one batch."""
    return encode(array_spec, _solved(spec, array_spec, basis), staging)


@dataclass(frozen=True)
class Excerpt:
    """Some columns of an array of coefficients."""

    array: Stored
    columns: range


def _valuations(
    p: int, band: RowGroup, gamma: Sequence[int], cells: Mapping[int, Cells]
) -> dict[int, list[int | None]]:
    """Of each row that has entries. `cells` has the band's columns at each nonzero weight."""
    rows = [(i, j_max) for i, j_max in band.rows if j_max and not is_empty(p, i)]
    if not rows:
        return {}
    columns = band.columns(p)
    if sum(len(coordinates_of(p, i)) for i, _ in rows) < len(columns):  # The band skips rows.
        wanted = np.array([m - columns.start for i, _ in rows for m in coordinates_of(p, i)])
        cells = {k: values[wanted] for k, values in cells.items()}
    found = interpolation.valuations(p, band.weights, band.precision, gamma, rows, cells)
    return {i: valuations for (i, _), valuations in zip(rows, found, strict=True)}


def interpolate(
    p: int,
    bands: Sequence[RowGroup],
    excerpts: Mapping[str, Excerpt],
    names_by_band: Sequence[Mapping[int, str]],
) -> tuple[list[WeightSet], list[Row]]:
    """The weight sets and the rows of some bands. Each band names the excerpt of each weight."""
    read = {}
    for name, excerpt in excerpts.items():
        weights = excerpt.array.record.array_spec.weights
        read[name] = dict(zip(weights, excerpt.array.read(excerpt.columns), strict=True))

    sets: dict[tuple[tuple[int, ...], int], WeightSet] = {}
    rows = []
    for band, names in zip(bands, names_by_band, strict=True):
        key = band.weights, band.precision
        if key not in sets:
            gamma = interpolation.gamma(p, band.weights, band.precision)
            sets[key] = WeightSet(p, band.weights, band.precision, gamma)
        used = sets[key]
        columns = band.columns(p)
        cells = {}
        for k, name in names.items():
            start = columns.start - excerpts[name].columns.start
            cells[k] = read[name][k][start : start + len(columns)]
        found = _valuations(p, band, used.gamma, cells)
        rows += [computed_row(used, i, j_max, found.get(i, [])) for i, j_max in band.rows]
    for row in rows:
        # A row remembers these. The one writer is the bottleneck, so they are worked out here.
        row.text()
        row.summary()
    return list(sets.values()), rows
