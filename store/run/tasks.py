"""What workers run: functions from arrays to arrays or valuations. They write nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from katzstore.arithmetic.limbs import Cells, Limbs, to_cells
from katzstore.arithmetic.series import Ring, series
from katzstore.arithmetic.sizes import cell_width
from katzstore.modular.forms import family
from katzstore.modular.splitting import coordinates_of, is_empty
from katzstore.solvers import by_columns, by_radix
from katzstore.solvers.dispatch import BasisSpec
from katzstore.store.disk.arrays import Stored, encode
from katzstore.store.disk.inventory import SQUARE, Label, Part
from katzstore.store.disk.records import WeightSet
from katzstore.store.plan.rounds import Block
from katzstore.valuations import interpolation

Found = tuple[WeightSet, dict[int, list[int | None]]]


def basis_parts(spec: BasisSpec, parts: Sequence[Part], unit: Limbs | None) -> Mapping[str, Limbs]:
    """At least these parts of a basis, by kind."""
    p, ring = spec.p, Ring(spec.p**spec.precision, spec.length)
    if spec.solver == "q":
        return by_columns.matrices(p, ring, spec.block)
    if parts[0].kind in ("leaf", "roots"):
        size = next((len(part.rows) for part in parts if part.kind == "leaf"), spec.leaf)
        return by_radix.small_matrices(p, ring, size)
    unit = by_radix.frobenius(p, ring) if unit is None else unit
    if parts[0].kind == "unit":
        return {"unit": unit}
    return {"steps": by_radix.baby_steps(p, ring, unit, parts[0].rows)}


def build(spec: BasisSpec, parts: Sequence[Part], unit: Stored | None) -> list[Stored]:
    made = basis_parts(spec, parts, unit.read() if unit else None)
    label = Label(spec.p, "", spec.precision, spec.length, block=spec.block)
    return [encode(replace(label, kind=kind, first=rows.start), made[kind]) for kind, rows in parts]


def basis_columns(part: Stored, length: int) -> range:
    """The columns of a part that a solve for `length` coordinates reads."""
    whole = part.record.shape[1]
    return range(whole if part.record.label.kind in SQUARE else min(whole, length))


def _load_basis(basis: Sequence[Stored], length: int) -> dict[str, Limbs]:
    matrices: dict[str, Limbs] = {}
    for part in basis:
        kind, rows = part.record.part
        columns = basis_columns(part, length)
        if kind not in matrices:
            count = max(
                other.record.part.rows.stop for other in basis if other.record.part.kind == kind
            )
            matrices[kind] = np.empty((count, len(columns), part.record.shape[2]), np.uint8)
        part.read(columns, matrices[kind][rows.start : rows.stop])
    return matrices


def solve(label: Label, basis: Sequence[Stored]) -> list[Stored]:
    """The array of coefficients with this label."""
    p, precision, length = label.p, label.precision, label.length
    matrices, ring = _load_basis(basis, length), Ring(p**precision, length)
    solved = (
        by_radix.solve(p, precision, length, matrices, label.weights)
        if "steps" in matrices
        else iter(by_columns.solve(ring, matrices, [family(p, k, ring) for k in label.weights]))
    )
    cells = np.empty((len(label.weights), length, cell_width(p, precision)), np.uint8)
    for row, coordinates in zip(cells, solved, strict=True):
        row[:] = to_cells(p, precision, coordinates)
    del matrices, solved
    return [encode(label, cells)]


def solve_series(p: int, precision: int, values: list[int], basis: Sequence[Stored]) -> list[int]:
    """The coordinates of any series, by solver 1."""
    ring = Ring(p**precision, len(values))
    return by_columns.solve(ring, _load_basis(basis, ring.length), [series(values)])[0]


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
