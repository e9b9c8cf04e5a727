"""The table of the kinds of array: the shape of each, its check, and whether it is a cache."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from katzstore.arithmetic.sizes import EXPONENT_BYTES, cell_width, limb_width

#: The two kinds of coefficients: to one precision in all rows, and to one that grows with the row.
COEFFICIENTS = "coefficients"
GRADED = "graded"
#: The q-expansions of the generators of the forms of one level.
GENERATORS = "generators"

# Limbs come in pairs of bytes.
_PAIR = 2
# Far more than the largest precision needs for the largest prime.
_MAX_WIDTH = 1 << 16


class Shape(NamedTuple):
    """Of an array. Each entry is an integer of `width` bytes."""

    rows: int
    columns: int
    width: int


class Contents(NamedTuple):
    """What an array says that it holds."""

    p: int
    precision: int
    length: int
    #: How many.
    weights: int


class Check(Enum):
    """How `verify --deep` finds out whether an array is right."""

    #: Σ x_m·e_m is compared with the Eisenstein family.
    RECOMBINE = auto()
    #: Its weights are solved again, and the leading rows of one by another solver too.
    SOLVE_AGAIN = auto()
    #: Its solver builds it again.
    REBUILD = auto()
    #: PARI expands the generators again.
    EXPAND_AGAIN = auto()


@dataclass(frozen=True)
class ArrayKind:
    """What the store knows of a kind of array."""

    #: The shape that such contents must have. What they leave free is as declared.
    shape: Callable[[Contents, Shape], Shape]
    check: Check
    #: A cache is built again when it is absent, and is never packed or merged. A result is kept.
    cache: bool
    #: Whether it has a row of cells for each of its weights.
    coefficients: bool = False
    #: Of a basis matrix: the solver that it belongs to.
    solver: str | None = None
    #: Whether it has a column for each coordinate, so that a shorter job reads only the first.
    by_coordinate: bool = True


def _free_width(declared: int, least: int) -> int:
    """The nearest sane width. With denominators cleared, the precision does not fix it."""
    even = declared - declared % _PAIR
    return max(least, min(even, _MAX_WIDTH))


def _cells(contents: Contents, declared: Shape) -> Shape:
    width = cell_width(contents.p, contents.precision)
    return Shape(contents.weights, contents.length, width)


def _graded_cells(contents: Contents, declared: Shape) -> Shape:
    width = _free_width(declared.width, least=_PAIR + EXPONENT_BYTES)
    return Shape(contents.weights, contents.length, width)


def _series(contents: Contents, declared: Shape) -> Shape:
    width = limb_width(contents.p**contents.precision)
    return Shape(declared.rows, contents.length, width)


def _generators(contents: Contents, declared: Shape) -> Shape:
    width = _free_width(declared.width, least=_PAIR)
    return Shape(declared.rows, contents.length, width)


def _any_matrix(contents: Contents, declared: Shape) -> Shape:
    width = _free_width(declared.width, least=_PAIR)
    return Shape(declared.rows, declared.columns, width)


def _series_of(solver: str) -> ArrayKind:
    """A basis matrix whose rows are series, with a column for each coordinate."""
    return ArrayKind(_series, Check.REBUILD, cache=True, solver=solver)


def _matrix_of(solver: str) -> ArrayKind:
    """A basis matrix that is read whole, whatever the job."""
    return ArrayKind(_any_matrix, Check.REBUILD, cache=True, solver=solver, by_coordinate=False)


#: A kind stays here after its solver has stopped using it, so that older stores still open.
ARRAY_KINDS = {
    COEFFICIENTS: ArrayKind(_cells, Check.RECOMBINE, cache=False, coefficients=True),
    GRADED: ArrayKind(_graded_cells, Check.SOLVE_AGAIN, cache=False, coefficients=True),
    GENERATORS: ArrayKind(_generators, Check.EXPAND_AGAIN, cache=True),
    "columns": _series_of("columns"),
    "top": _matrix_of("columns"),
    "unit": _series_of("radix"),
    "leaf": _matrix_of("radix"),
    "roots": _series_of("radix"),
    "steps": _series_of("radix"),
    "frobenius": _matrix_of("graded"),
    "differences": _matrix_of("graded"),
    "babies": _matrix_of("graded"),
    "giant": _matrix_of("graded"),
}
