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
from katzstore.store.plan.rounds import Block
from katzstore.store.plan.scheduling import Batch, Build, Bundle
from katzstore.valuations import interpolation


def load(basis: Sequence[Stored], length: int) -> Matrices:
    """The matrices that these parts make up, as far as a job of `length` coordinates reads them."""
    matrices: dict[str, Limbs] = {}
    for part in sorted(basis, key=lambda part: -part.record.part.rows.stop):
        (kind, rows), columns = part.record.part, part.record.columns(length)
        if kind not in matrices:
            matrices[kind] = np.empty((rows.stop, len(columns), part.record.shape[2]), np.uint8)
        part.read(columns, matrices[kind][rows.start : rows.stop])
    return matrices


def build(work: Build, needed: Sequence[Stored]) -> list[Stored]:
    spec = work.spec
    made = solver_of(spec).build(spec, work.recipe.parts, load(needed, spec.length))
    label = Label(spec.p, "", spec.precision, spec.length, block=spec.block)
    return [encode(replace(label, kind=k, first=rows.start), made[k]) for k, rows in work.parts]


def solve(work: Batch, basis: Sequence[Stored]) -> list[Stored]:
    spec, label = work.spec, work.label
    job = label.precision, label.length, label.weights
    return [
        encode(label, np.stack(list(solver_of(spec).solve(spec, load(basis, label.length), *job))))
    ]


def _rows(p: int, block: Block, cells: Mapping[int, Cells]) -> tuple[WeightSet, list[Row]]:
    gamma = interpolation.gamma(p, block.weights, block.precision)
    found: dict[int, list[int | None]] = {}
    if rows := [(i, width) for i, width in block.rows if width and not is_empty(p, i)]:
        start = block.columns(p).start
        wanted = np.array([m - start for i, _ in rows for m in coordinates_of(p, i)])
        if len(wanted) < len(block.columns(p)):
            cells = {k: values[wanted] for k, values in cells.items()}
        results = interpolation.valuations(p, block.weights, block.precision, gamma, rows, cells)
        found.update(zip((i for i, _ in rows), results, strict=True))
    used = WeightSet(p, block.weights, block.precision, gamma)
    return used, [computed_row(used, i, width, found.get(i, [])) for i, width in block.rows]


def interpolate(
    p: int,
    work: Bundle,
    arrays: Sequence[Stored],
    spans: Sequence[range],
    sources: Sequence[Mapping[int, int]],
) -> tuple[list[WeightSet], list[Row]]:
    """The weight sets and the rows of some blocks.

    Each array is read in its span of columns. Each block's `sources` give a weight's array.
    """
    read = [
        dict(zip(array.record.label.weights, array.read(span), strict=True))
        for array, span in zip(arrays, spans, strict=True)
    ]
    sets, rows = [], []
    for block, source in zip(work.blocks, sources, strict=True):
        columns = block.columns(p)
        cells = {
            k: read[n][k][columns.start - spans[n].start :][: len(columns)]
            for k, n in source.items()
        }
        used, found = _rows(p, block, cells)
        sets.append(used)
        rows += found
    return sets, rows
