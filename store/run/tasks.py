"""What workers run: functions from arrays to arrays or valuations. They commit nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from katzstore.arithmetic.limbs import Cells, Limbs
from katzstore.modular.splitting import coordinates_of, is_empty
from katzstore.solvers.dispatch import solver_of
from katzstore.solvers.interface import BasisSpec, Matrices, Piece
from katzstore.store.disk.arrays import Stored, encode
from katzstore.store.disk.files import Staging
from katzstore.store.disk.inventory import ArraySpec
from katzstore.store.disk.records import Row, WeightSet, computed_row
from katzstore.store.plan.rounds import RowGroup
from katzstore.valuations import interpolation


def load(basis: Sequence[Stored]) -> Matrices:
    """The matrices that these pieces make up."""
    matrices: dict[str, Limbs] = {}
    # The last piece of a matrix comes first, as it tells how many rows there are.
    for piece in sorted(basis, key=lambda piece: -piece.record.piece.rows.stop):
        kind, rows = piece.record.piece
        if kind not in matrices:
            _, _, width = piece.record.shape
            matrices[kind] = np.empty((rows.stop, len(piece.columns), width), np.uint8)
        piece.read(piece.columns, matrices[kind][rows.start : rows.stop])
    return matrices


def build(
    spec: BasisSpec, pieces: Sequence[Piece], needed: Sequence[Stored], staging: Staging | None
) -> list[Stored]:
    """The pieces of one recipe."""
    made = solver_of(spec).build(spec, pieces, load(needed))
    array_spec = ArraySpec(spec.p, "", spec.precision, spec.length, block=spec.baby_steps)
    return [
        encode(replace(array_spec, kind=kind, first=rows.start), made[kind], staging)
        for kind, rows in pieces
    ]


def _solved(spec: BasisSpec, array_spec: ArraySpec, basis: Sequence[Stored]) -> Cells:
    """The cells of all the weights. Each is copied in at once, so none is held twice."""
    matrices = load(basis)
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
    spec: BasisSpec, array_spec: ArraySpec, basis: Sequence[Stored], staging: Staging | None
) -> Stored:
    """The array of one batch."""
    return encode(array_spec, _solved(spec, array_spec, basis), staging)


def _valuations(
    p: int, group: RowGroup, gamma: Sequence[int], cells: Mapping[int, Cells]
) -> dict[int, list[int | None]]:
    """Of each row that has entries. `cells` has the group's columns at each nonzero weight."""
    rows = [(i, j_max) for i, j_max in group.rows if j_max and not is_empty(p, i)]
    if not rows:
        return {}
    columns = group.columns(p)
    if sum(len(coordinates_of(p, i)) for i, _ in rows) < len(columns):  # The group skips rows.
        wanted = np.array([m - columns.start for i, _ in rows for m in coordinates_of(p, i)])
        cells = {k: values[wanted] for k, values in cells.items()}
    by_row = interpolation.valuations(p, group.weights, group.precision, gamma, rows, cells)
    return {i: valuations for (i, _), valuations in zip(rows, by_row, strict=True)}


def interpolate(
    p: int,
    groups: Sequence[RowGroup],
    excerpts: Mapping[str, Stored],
    names_by_group: Sequence[Mapping[int, str]],
) -> tuple[list[WeightSet], list[Row]]:
    """The weight sets and the rows of some row groups. Each names the excerpt of each weight."""
    read = {}
    for name, excerpt in excerpts.items():
        weights = excerpt.record.array_spec.weights
        read[name] = dict(zip(weights, excerpt.read(), strict=True))

    sets: dict[tuple[tuple[int, ...], int], WeightSet] = {}
    rows = []
    for group, names in zip(groups, names_by_group, strict=True):
        key = group.weights, group.precision
        if key not in sets:
            gamma = interpolation.gamma(p, group.weights, group.precision)
            sets[key] = WeightSet(p, group.weights, group.precision, gamma)
        used = sets[key]
        columns = group.columns(p)
        cells = {}
        for k, name in names.items():
            start = columns.start - excerpts[name].columns.start
            cells[k] = read[name][k][start : start + len(columns)]
        by_row = _valuations(p, group, used.gamma, cells)
        rows += [computed_row(used, i, j_max, by_row.get(i, [])) for i, j_max in group.rows]
    for row in rows:
        # These are cached, also in a pickle, which saves the single writer's time.
        _ = row.text, row.summary
    return list(sets.values()), rows
