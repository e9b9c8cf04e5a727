"""Sums of products of long polynomials, a *tile* of columns at a time, in bounded memory.

Tile u of one factor times tile v of the other begins at tile u + v of the product, and overlaps the
next. The polynomials are those of `convolution`, and a tile begins at a multiple of their stride.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from katzstore.arithmetic.convolution import Convolver, Spectrum, slices_for
from katzstore.arithmetic.digits import Floats, carry_all_but_last
from katzstore.arithmetic.spot_check import InexactError
from katzstore.errors import ConflictError

# With this many slices a product is so small that only a fault can make it wrong.
_MOST_SLICES = 8


@dataclass(frozen=True)
class Tiling:
    """How the factors of a sum of products are cut."""

    convolver: Convolver
    #: The columns from the start of one tile to that of the next.
    step: int
    #: The columns in a product of two tiles.
    columns: int
    #: For each tile of the sum that has failed its check, the slices that it takes from then on.
    slices_after_failure: dict[int, int] = field(default_factory=dict)


def cut(x: Floats, step: int) -> dict[int, Floats]:
    """The tiles of x that are not zero, by their number."""
    tiles = (x[..., start : start + step] for start in range(0, x.shape[-1], step))
    return {number: tile for number, tile in enumerate(tiles) if tile.any()}


def _slice_base(base: int, slices: int) -> int:
    """A base in which that many slices of a place are all about as small."""
    return max(2, round(math.pow(base, 1 / slices)))


def _spectra(tiling: Tiling, x: Floats, slices: int) -> list[Spectrum]:
    """The spectra of the slices x_r, with x = Σ x_r·(the base of slices)^r."""
    convolver = tiling.convolver
    if slices == 1:
        return [convolver.spectrum(x, tiling.columns)]
    sliced = np.zeros((slices, *x.shape))
    sliced[0] = x
    carry_all_but_last(sliced, _slice_base(convolver.digits.base, slices))
    return [convolver.spectrum(x_r, tiling.columns) for x_r in sliced]


class Factor:
    """The tiles of a polynomial, whose spectra are made when they are first needed.

    They are dropped as soon as a sum has passed them, unless they are `kept` for other sums.
    """

    def __init__(self, tiling: Tiling, tiles: dict[int, Floats], *, kept: bool = False) -> None:
        self.tiling = tiling
        self.tiles = tiles
        self.kept = kept
        self.last = max(tiles, default=0)
        self._spectra: dict[int, list[Spectrum]] = {}

    def spectra(self, number: int, slices: int) -> list[Spectrum]:
        """The spectra of a tile in so many slices."""
        if len(self._spectra.get(number, [])) != slices:
            self.forget(number)
            self._spectra[number] = _spectra(self.tiling, self.tiles[number], slices)
        return self._spectra[number]

    def forget(self, number: int) -> None:
        self._spectra.pop(number, None)


class _TilePair(NamedTuple):
    """Tile u of x, times tile v of y."""

    x: Factor
    u: int
    y: Factor
    v: int

    @property
    def products(self) -> int:
        """The most products of coefficients that add up to one coefficient of the result."""
        columns: int = min(self.x.tiles[self.u].shape[-1], self.y.tiles[self.v].shape[-1])
        return columns * self.x.tiling.convolver.rows


def _sum_in_slices(tiling: Tiling, terms: Sequence[_TilePair], slices: int) -> Floats:
    """The sum of some terms with each y cut into slices, by Horner's rule."""
    convolver = tiling.convolver

    def with_slice(r: int) -> Floats:
        pairs = [(x.spectra(u, 1)[0], y.spectra(v, slices)[r]) for x, u, y, v in terms]
        return convolver.sum_of_products(pairs, tiling.columns)

    total = with_slice(slices - 1)
    for r in reversed(range(slices - 1)):
        total *= _slice_base(convolver.digits.base, slices)
        total += with_slice(r)
    return total


def _sum_of_terms(tiling: Tiling, terms: Sequence[_TilePair], number: int) -> Floats:
    """A sum that fails its check is computed again from nothing, in more slices."""
    convolver = tiling.convolver
    usual = slices_for(convolver.digits, convolver.stride, sum(term.products for term in terms))
    least = max(usual, tiling.slices_after_failure.get(number, 1))
    for slices in range(least, _MOST_SLICES + 1):
        try:
            return _sum_in_slices(tiling, terms, slices)
        except InexactError:
            tiling.slices_after_failure[number] = slices + 1
            # The fault may lie in any spectrum that was kept.
            for x, u, y, v in terms:
                x.forget(u)
                y.forget(v)
    raise ConflictError(
        "A product by FFT keeps failing its exact check. This machine's arithmetic or its numpy "
        "is faulty."
    )


def _terms_at(pairs: Sequence[tuple[Factor, Factor]], number: int) -> list[_TilePair]:
    """The products of tiles that begin at this tile of the sum."""
    return [
        _TilePair(x, u, y, number - u) for x, y in pairs for u in x.tiles if number - u in y.tiles
    ]


def _forget_passed(pairs: Sequence[tuple[Factor, Factor]], number: int) -> None:
    """Drop the spectra that no later tile of the sum needs."""
    for x, y in pairs:
        if not x.kept:
            x.forget(number - y.last)
        if not y.kept:
            y.forget(number - x.last)


def sum_of_products(
    tiling: Tiling, pairs: Sequence[tuple[Factor, Factor]], stop: int
) -> Iterator[tuple[int, Floats]]:
    """Σ x·y up to the column `stop`, as (first column, some columns) in turn, not yet carried.

    Columns that are left out are zero. Each y is sliced if rounding errors require it.
    """
    step = tiling.step
    last = min(max(x.last + y.last for x, y in pairs), (stop - 1) // step)
    unfinished = None
    for number in range(last + 1):
        if terms := _terms_at(pairs, number):
            product = _sum_of_terms(tiling, terms, number)
            if unfinished is not None:
                product[..., : unfinished.shape[-1]] += unfinished
            unfinished = product
        _forget_passed(pairs, number)
        if unfinished is None:
            continue
        start = number * step
        finished = stop - start if number == last else step
        yield start, unfinished[..., :finished]
        unfinished = unfinished[..., step:] if unfinished.shape[-1] > step else None
