"""Rough time, memory and disk of building a basis, of solving a batch, and of Algorithm 2."""

from katzstore.arithmetic.sizes import cell_width
from katzstore.modular.splitting import row_of
from katzstore.solvers import dispatch
from katzstore.solvers.costs import PROCESS_BYTES, residue_bytes
from katzstore.solvers.interface import BasisSpec, Cost, Recipe
from katzstore.store.disk.inventory import CHUNK_BYTES, ArraySpec
from katzstore.store.plan import fitted
from katzstore.store.plan.fitted import SECONDS
from katzstore.valuations import nodes

_FLOAT_BYTES = 8


def _buffer_bytes(array_bytes: int) -> int:
    """What it takes to read or to write an array, one chunk at a time."""
    return fitted.CHUNK_BUFFERS * min(array_bytes, CHUNK_BYTES)


def writing_seconds(array_bytes: int) -> float:
    return SECONDS["written_byte"] * array_bytes


def build_cost(recipe: Recipe, remote: bool) -> Cost:
    """Of making some pieces of a basis, and their files."""
    seconds, memory, disk = recipe.cost
    memory += _buffer_bytes(disk)
    if remote:
        memory += fitted.TRAVELLING_COPIES * disk
    return Cost(seconds + writing_seconds(disk), memory, disk)


def cell_bytes(array_spec: ArraySpec, spec: BasisSpec) -> int:
    """Of one coordinate that is solved with this basis. A graded one keeps the extra digits."""
    return cell_width(array_spec.p, spec.precision if array_spec.graded else array_spec.precision)


def weight_bytes(array_spec: ArraySpec, spec: BasisSpec) -> int:
    """Of all the coordinates of one weight."""
    return array_spec.length * cell_bytes(array_spec, spec)


def _solver_cost(array_spec: ArraySpec, spec: BasisSpec, weights: int) -> Cost:
    return dispatch.solver_of(spec).cost(spec, array_spec.precision, array_spec.length, weights)


def beside_solver_bytes(array_spec: ArraySpec, spec: BasisSpec, weights: int, remote: bool) -> int:
    """What a batch holds beside the solver's own memory: its array once, until it is written."""
    array_bytes = weights * weight_bytes(array_spec, spec)
    memory = array_bytes + _buffer_bytes(array_bytes)
    if remote:
        memory += fitted.TRAVELLING_COPIES * _solver_cost(array_spec, spec, weights).disk
        # The worker also keeps the files of the basis, from task to task.
        memory += sum(recipe.cost.disk for recipe in dispatch.solver_of(spec).recipes(spec))
    return memory


def batch_cost(array_spec: ArraySpec, spec: BasisSpec, weights: int, remote: bool) -> Cost:
    """Of solving so many of a spec's weights, and of writing their array."""
    solving = _solver_cost(array_spec, spec, weights)
    return Cost(
        seconds=solving.seconds + writing_seconds(weights * weight_bytes(array_spec, spec)),
        memory=solving.memory + beside_solver_bytes(array_spec, spec, weights, remote),
        disk=solving.disk,
    )


def floats_cost(places: int, columns: int, weights: int) -> Cost:
    """Of interpolating some coordinates whose values are so many places in floats."""
    values = columns * weights
    pairs_of_places = places * (places + 1) // 2
    seconds = (
        SECONDS["weight"] * weights
        + SECONDS["lagrange_place"] * weights**2 * places
        + SECONDS["value_place"] * values * places
        + SECONDS["multiply_add"] * (values + weights**2) * weights * pairs_of_places
    )
    held = fitted.FLOAT_VALUE_COPIES * values + fitted.FLOAT_LAGRANGE_COPIES * weights**2
    return Cost(seconds, PROCESS_BYTES + _FLOAT_BYTES * places * held, 0)


def integers_cost(p: int, digits: int, columns: int, weights: int) -> Cost:
    """Of interpolating some coordinates whose values are integers of so many digits."""
    width = residue_bytes(p, digits)
    value_bytes = columns * weights * width
    lagrange_bytes = weights**2 * width
    seconds = (
        SECONDS["weight"] * weights
        + SECONDS["lagrange_integer"] * weights**2
        + SECONDS["lagrange_byte"] * lagrange_bytes
        + SECONDS["value_byte"] * value_bytes
        + SECONDS["multiplied_byte"] * value_bytes * weights
    )
    memory = (
        PROCESS_BYTES
        + fitted.INTEGER_VALUE_COPIES * value_bytes
        + fitted.INTEGER_LAGRANGE_COPIES * lagrange_bytes
        + min(fitted.RESIDUE_COPIES * value_bytes, fitted.VALUE_RESIDUES_BYTES)
        + min(fitted.RESIDUE_COPIES * lagrange_bytes, fitted.LAGRANGE_RESIDUES_BYTES)
    )
    return Cost(seconds, memory, 0)


def band_cost(p: int, precision: int, columns: range, weights: int) -> Cost:
    """Of Algorithm 2 on one weight set, once the cells are read."""
    from katzstore.arithmetic.digits import Digits
    from katzstore.valuations.interpolation import FEW_DIGITS

    # Digits take no work if the rows are divisible by them, or the weights are too few for them.
    divisible = row_of(p, columns.start) // (p + 1)
    useful = min(precision, nodes.digits_for(p, weights))
    digits = max(fitted.BAND_LEAST_DIGITS, useful - divisible + fitted.BAND_SPARE_DIGITS)
    if p**digits < FEW_DIGITS:
        return floats_cost(Digits.widest(p, digits, weights).places, len(columns), weights)
    return integers_cost(p, digits, len(columns), weights)


def reading_cost(columns: int, length: int, column_bytes: int, arrays: int, remote: bool) -> Cost:
    """Of some columns of some arrays of one length, of which a column has so many bytes in all."""
    wanted = columns * column_bytes
    # Whole chunks are read, which is about one more of each array.
    read = min(wanted + arrays * CHUNK_BYTES, length * column_bytes)
    memory = wanted + _buffer_bytes(read)
    if remote:
        memory += fitted.TRAVELLING_COPIES * read
    return Cost(SECONDS["read_byte"] * read, memory, 0)


def rows_cost(rows: int, entries: int) -> Cost:
    """Of making some rows from their valuations, and of their room in the catalog."""
    return Cost(
        seconds=SECONDS["found_row"] * rows + SECONDS["found_entry"] * entries,
        memory=fitted.ROW_BYTES * rows + fitted.ENTRY_BYTES * entries,
        disk=fitted.ROW_DISK_BYTES * rows + fitted.ENTRY_DISK_BYTES * entries,
    )


def commit_seconds(rows: int = 0, entries: int = 0) -> float:
    """The writer's time for one commit, of an array or of some rows."""
    return SECONDS["commit"] + SECONDS["recorded_row"] * rows + SECONDS["recorded_entry"] * entries
