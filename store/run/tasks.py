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
from katzstore.store.disk.records import WeightSet
from katzstore.store.plan.rounds import Block
from katzstore.store.plan.scheduling import Batch, Build
from katzstore.valuations import interpolation

Found = tuple[WeightSet, dict[int, list[int | None]]]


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


def solved_cells(work: Batch, basis: Sequence[Stored]) -> Cells:
    spec, label = work.spec, work.label
    job = label.precision, label.length, label.weights
    return np.stack(list(solver_of(spec).solve(spec, load(basis, label.length), *job)))


def solve(work: Batch, basis: Sequence[Stored]) -> list[Stored]:
    return [encode(work.label, solved_cells(work, basis))]


def interpolate(p: int, block: Block, sources: Mapping[int, Stored]) -> Found:
    """The weight set with its γ, and ν(b_i1), ν(b_i2), … for each row of the block."""
    gamma = interpolation.gamma(p, block.weights, block.precision)
    found: dict[int, list[int | None]] = {i: [] for i, _ in block.rows}
    if rows := [(i, width) for i, width in block.rows if width and not is_empty(p, i)]:
        columns = block.columns(p)
        wanted = [m - columns.start for i, _ in rows for m in coordinates_of(p, i)]
        cells: dict[int, Cells] = {}
        for source in {id(source): source for source in sources.values()}.values():
            values = source.read(columns)
            for row, k in enumerate(source.record.label.weights):
                if sources.get(k) is source:
                    cells[k] = values[row, wanted]
        results = interpolation.valuations(p, block.weights, block.precision, gamma, rows, cells)
        found.update(zip((i for i, _ in rows), results, strict=True))
    return WeightSet(p, block.weights, block.precision, gamma), found
