"""Sums of products of long polynomials, a *tile* of columns at a time, in bounded memory.

Tile u of one factor times tile v of the other begins at tile u + v of the product, and overlaps the
next. The polynomials are those of `convolution`, and a tile begins at a multiple of their stride.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from katzstore.arithmetic.convolution import Convolver, Spectrum
from katzstore.arithmetic.digits import Floats, carry
from katzstore.arithmetic.spot_check import InexactError
from katzstore.errors import ConflictError

# With this many slices a product is so small that only a fault can spoil it.
_MOST_SLICES = 8


class Tiling(NamedTuple):
    """How the factors of a sum of products are cut."""

    convolver: Convolver
    #: The columns from the start of one tile to that of the next.
    step: int
    #: The columns in a product of two tiles.
    columns: int


def cut(x: Floats, step: int) -> dict[int, Floats]:
    """The tiles of x that are not zero, by their number."""
    tiles = (x[..., start : start + step] for start in range(0, x.shape[-1], step))
    return {number: tile for number, tile in enumerate(tiles) if tile.any()}


def _slice_base(base: int, slices: int) -> int:
    """A base in which that many carried slices hold any place."""
    return int(round((2 * base) ** (1 / slices)) + 3)


def _spectra(tiling: Tiling, x: Floats, slices: int) -> list[Spectrum]:
    """Of the slices x_r, with x = Σ x_r·(the base of slices)^r."""
    convolver = tiling.convolver
    if slices == 1:
        return [convolver.spectrum(x, tiling.columns)]
    sliced = np.zeros((slices, *x.shape))
    sliced[0] = x
    carry(sliced, _slice_base(convolver.digits.base, slices))
    return [convolver.spectrum(x_r, tiling.columns) for x_r in sliced]


class Factor:
    """The tiles of a polynomial, whose spectra are made when they are first needed.

    They are dropped as soon as a sum has passed them, unless the factor is `reused` in other sums.
    """

    def __init__(
        self, tiling: Tiling, tiles: dict[int, Floats], slices: int = 1, *, reused: bool = False
    ) -> None:
        self.tiling = tiling
        self.tiles = tiles
        self.slices = slices
        self.reused = reused
        self.last = max(tiles, default=0)
        self._spectra: dict[int, list[Spectrum]] = {}

    def spectra(self, number: int) -> list[Spectrum]:
        if number not in self._spectra:
            self._spectra[number] = _spectra(self.tiling, self.tiles[number], self.slices)
        return self._spectra[number]

    def forget(self, number: int) -> None:
        self._spectra.pop(number, None)


class _Term(NamedTuple):
    """Tile u of x, times tile v of y."""

    x: Factor
    u: int
    y: Factor
    v: int


def _sum_by_slices(
    tiling: Tiling, wholes: Sequence[Spectrum], sliced: Sequence[list[Spectrum]]
) -> Floats:
    """Σ x·y from the spectrum of each x and those of the slices of each y, by Horner's rule."""
    convolver = tiling.convolver
    slices = len(sliced[0])

    def with_slice(r: int) -> Floats:
        pairs = [(x, y[r]) for x, y in zip(wholes, sliced, strict=True)]
        return convolver.sum_of_products(pairs, tiling.columns)

    total = with_slice(slices - 1)
    for r in reversed(range(slices - 1)):
        total *= _slice_base(convolver.digits.base, slices)
        total += with_slice(r)
    return total


def _sum_of_terms(tiling: Tiling, terms: Sequence[_Term]) -> Floats:
    """A sum that fails its check is computed again from nothing, in more slices."""
    with suppress(InexactError):
        wholes = [term.x.spectra(term.u)[0] for term in terms]
        sliced = [term.y.spectra(term.v) for term in terms]
        return _sum_by_slices(tiling, wholes, sliced)

    # The fault may lie in any spectrum that was kept.
    for term in terms:
        term.x.forget(term.u)
        term.y.forget(term.v)
    for slices in range(terms[0].y.slices + 1, _MOST_SLICES + 1):
        with suppress(InexactError):
            wholes = [_spectra(tiling, term.x.tiles[term.u], 1)[0] for term in terms]
            sliced = [_spectra(tiling, term.y.tiles[term.v], slices) for term in terms]
            return _sum_by_slices(tiling, wholes, sliced)
    raise ConflictError(
        "A product by FFT keeps failing its exact check. This machine's arithmetic or its numpy "
        "is faulty."
    )


def _terms_at(pairs: Sequence[tuple[Factor, Factor]], number: int) -> list[_Term]:
    """The products of tiles that begin at this tile of the sum."""
    return [_Term(x, u, y, number - u) for x, y in pairs for u in x.tiles if number - u in y.tiles]


def _forget_passed(pairs: Sequence[tuple[Factor, Factor]], number: int) -> None:
    """Drop the spectra that no later tile of the sum needs."""
    for x, y in pairs:
        if not x.reused:
            x.forget(number - y.last)
        if not y.reused:
            y.forget(number - x.last)


def sum_of_products(
    tiling: Tiling, pairs: Sequence[tuple[Factor, Factor]], stop: int
) -> Iterator[tuple[int, Floats]]:
    """Σ x·y up to the column `stop`, as (first column, some columns) in turn, not yet carried.

    Columns that are left out are zero. No x is in slices, and every y is in the same number.
    """
    step = tiling.step
    last = min(max(x.last + y.last for x, y in pairs), (stop - 1) // step)
    unfinished = None
    for number in range(last + 1):
        if terms := _terms_at(pairs, number):
            product = _sum_of_terms(tiling, terms)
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
