"""What workers run: functions from arrays to arrays or valuations. They write nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from katzstore.arithmetic.limbs import Cells, Limbs
from katzstore.modular.splitting import coordinates_of, is_empty
from katzstore.solvers.dispatch import solver_of
from katzstore.solvers.interface import Matrices
from katzstore.store.disk.arrays import Stored, encode
from katzstore.store.disk.inventory import Label
from katzstore.store.disk.records import Row, WeightSet, computed_row
from katzstore.store.plan.rounds import Band
from katzstore.store.plan.scheduling import Batch, Build, Bundle
from katzstore.valuations import interpolation


def load(basis: Sequence[Stored], length: int) -> Matrices:
    """The matrices that these pieces make up, as far as `length` coordinates need them."""
    matrices: dict[str, Limbs] = {}
    for piece in sorted(basis, key=lambda piece: -piece.record.piece.rows.stop):
        (kind, rows), columns = piece.record.piece, piece.record.columns(length)
        if kind not in matrices:
            matrices[kind] = np.empty((rows.stop, len(columns), piece.record.shape[2]), np.uint8)
        piece.read(columns, matrices[kind][rows.start : rows.stop])
    return matrices


def build(work: Build, needed: Sequence[Stored]) -> list[Stored]:
    spec = work.spec
    made = solver_of(spec).build(spec, work.recipe.pieces, load(needed, spec.length))
    label = Label(spec.p, "", spec.precision, spec.length, block=spec.baby_steps)
    return [encode(replace(label, kind=k, first=rows.start), made[k]) for k, rows in work.pieces]


def solve(work: Batch, basis: Sequence[Stored]) -> list[Stored]:
    spec, label = work.spec, work.label
    job = label.precision, label.length, label.weights
    return [
        encode(label, np.stack(list(solver_of(spec).solve(spec, load(basis, label.length), *job))))
    ]


def _rows(p: int, band: Band, cells: Mapping[int, Cells]) -> tuple[WeightSet, list[Row]]:
    gamma = interpolation.gamma(p, band.weights, band.precision)
    found: dict[int, list[int | None]] = {}
    if rows := [(i, width) for i, width in band.rows if width and not is_empty(p, i)]:
        start = band.columns(p).start
        wanted = np.array([m - start for i, _ in rows for m in coordinates_of(p, i)])
        if len(wanted) < len(band.columns(p)):
            cells = {k: values[wanted] for k, values in cells.items()}
        results = interpolation.valuations(p, band.weights, band.precision, gamma, rows, cells)
        found.update(zip((i for i, _ in rows), results, strict=True))
    used = WeightSet(p, band.weights, band.precision, gamma)
    return used, [computed_row(used, i, width, found.get(i, [])) for i, width in band.rows]


def interpolate(
    p: int,
    work: Bundle,
    arrays: Sequence[Stored],
    spans: Sequence[range],
    sources: Sequence[Mapping[int, int]],
) -> tuple[list[WeightSet], list[Row]]:
    """The weight sets and the rows of some bands.

    Each array is read in its span of columns. Each band's `sources` give a weight's array.
    """
    read = [
        dict(zip(array.record.label.weights, array.read(span), strict=True))
        for array, span in zip(arrays, spans, strict=True)
    ]
    sets, rows = [], []
    for band, source in zip(work.bands, sources, strict=True):
        columns = band.columns(p)
        cells = {
            k: read[n][k][columns.start - spans[n].start :][: len(columns)]
            for k, n in source.items()
        }
        used, found = _rows(p, band, cells)
        sets.append(used)
        rows += found
    return sets, rows
