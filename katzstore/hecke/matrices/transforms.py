"""`Products` by the checked floating-point transforms of `arithmetic.convolution`."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from katzstore.arithmetic.convolution import Convolver, Spectrum, slices_for
from katzstore.arithmetic.digits import Digits, Floats
from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.limbs import from_limbs
from katzstore.arithmetic.series import Series, padded, series

# With this stride and one row, a `Convolver` multiplies plain polynomials in one variable.
_STRIDE = 1
_ROWS = 1


def fitting_digits(p: int, precision: int, length: int) -> Digits | None:
    """The fewest places in which products of this length are likely to round well, if any."""
    for places in range(1, precision + 1):
        digits = Digits(p, ceil_div(precision, places), places)
        if digits.allows(1) and slices_for(digits, _STRIDE, length) == 1:
            return digits
    return None


class Expansion:
    """A long series in the shape (places, 1, terms), which keeps its transform."""

    def __init__(self, convolver: Convolver, places: Floats) -> None:
        self._convolver = convolver
        self.places = places

    @cached_property
    def spectrum(self) -> Spectrum:
        """Its transform, for products with others of its length."""
        return self._convolver.spectrum(self.places, 2 * self.places.shape[-1])


def _repeated(spectrum: Spectrum, index: int, like: Spectrum) -> Spectrum:
    """One polynomial of a batch, as often as another batch has polynomials."""
    one = slice(index, index + 1)
    return Spectrum(
        transform=np.broadcast_to(spectrum.transform[:, :, one], like.transform.shape),
        values=np.broadcast_to(spectrum.values[:, one], like.values.shape),
    )


class FourierProducts:
    """Any product may raise `InexactError`, if it fails its check."""

    def __init__(self, digits: Digits, precision: int, size: int) -> None:
        self._digits = digits
        self._precision = precision
        self._size = size
        self._length = digits.p * size
        self._long = Convolver(digits, _STRIDE, _ROWS, 2 * self._length)
        self._short = Convolver(digits, _STRIDE, _ROWS, 2 * size)

    def load(self, f: Series) -> Expansion:
        coefficients = map(int, padded(f, self._length))
        return Expansion(self._long, self._digits.of(coefficients, _ROWS, self._length))

    def mul(self, x: Expansion, y: Expansion) -> Expansion:
        product = self._long.sum_of_products([(x.spectrum, y.spectrum)], 2 * self._length)
        return Expansion(self._long, product[..., : self._length].copy())

    def _by_residue(self, places: Floats) -> Floats:
        """The sections of a series, in the shape (places, 1, p, size)."""
        return places.reshape(len(places), _ROWS, self._size, self._digits.p).swapaxes(2, 3)

    def sections(self, xs: Sequence[Expansion]) -> list[Spectrum]:
        """For each residue r, the batch of the x_r."""
        stacked = np.stack([self._by_residue(x.places) for x in xs], axis=2)
        residues = range(self._digits.p)
        return [self._short.spectrum(stacked[:, :, :, r], 2 * self._size) for r in residues]

    def under_u(self, sections: list[Spectrum], y: Expansion) -> list[Series]:
        # U(q^r·y) is section p − 1 − r of q^(p−1)·y.
        delay = self._digits.p - 1
        delayed = np.zeros_like(y.places)
        delayed[..., delay:] = y.places[..., :-delay]
        partners = self._short.spectrum(self._by_residue(delayed), 2 * self._size)

        pairs = [(x, _repeated(partners, delay - r, x)) for r, x in enumerate(sections)]
        sums = self._short.sum_of_products(pairs, 2 * self._size)
        limbs = self._digits.to_limbs(sums[:, 0, :, : self._size], self._precision)
        return [series(from_limbs(of_x)) for of_x in limbs]
