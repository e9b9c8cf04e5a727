"""The matrices of U_p and T_p at an integer weight, as lists of columns.

For k = k_0 + s(p−1) and E = E_{p−1}, U_p in weight k is conjugate to f ↦ U(E^s·f)/E^s in
weight k_0.
"""

from flint import fmpz_mat

from katzstore.arithmetic.series import Ring, Series
from katzstore.hecke.dimensions import Component
from katzstore.hecke.images import images
from katzstore.hecke.level_one import coordinates, katz_basis, level_one
from katzstore.hecke.rings import Integers, Vector
from katzstore.modular.forms import eisenstein
from katzstore.modular.splitting import dimension


def _hasse_power(p: int, ring: Ring, exponent: int) -> Series:
    """E^exponent. As E ≡ 1 modulo p, only the exponent modulo p^(digits − 1) matters."""
    order = ring.modulus // p
    least = (exponent + order // 2) % order - order // 2
    return ring.power(eisenstein(p, p - 1, ring), least)


def _corner_images(p: int, k: int, i_max: int, ring: Ring) -> tuple[list[Series], list[Series]]:
    """A basis of the rows i ≤ i_max, and its images, in a ring with a term for each coordinate.

    Those rows span the level-one forms of one weight over E^i_max, so the basis is f·t^m.
    """
    s = k // (p - 1)
    top_weight = Component.of(p, k).weight(i_max)
    size = ring.length

    forms = level_one(ring)
    first = ring.mul(forms.leading(top_weight), _hasse_power(p, ring, -i_max))
    basis = forms.multiples(first, size)

    long = ring.cut(p * size)
    long_forms = level_one(long)
    twisted = long.mul(long_forms.leading(top_weight), _hasse_power(p, long, s - i_max))
    untwist = _hasse_power(p, ring, -s)
    found = [ring.mul(image, untwist) for image in images(p, long, twisted, long_forms.t, size)]
    return basis, found


def _columns(p: int, digits: int, forms: list[Series], basis: list[Series]) -> list[Vector]:
    integers = Integers(p, digits)
    return [[integers.reduce(x) for x in coordinates(f, basis, p**digits)] for f in forms]


def corner_conjugate(p: int, k: int, i_max: int, digits: int) -> list[Vector]:
    """A conjugate of the corner of the rows i ≤ i_max, which is enough for its determinant."""
    ring = Ring(p**digits, Component.of(p, k).length(i_max))
    basis, found = _corner_images(p, k, i_max, ring)
    return _columns(p, digits, found, basis)


def corner_matrix(p: int, k: int, i_max: int, digits: int) -> list[Vector]:
    """The corner of the rows i ≤ i_max, in Katz's basis e_m."""
    component = Component.of(p, k)
    ring = Ring(p**digits, component.length(i_max))
    basis, found = _corner_images(p, k, i_max, ring)
    katz = katz_basis(component, ring, ring.length)
    katz_in_basis = fmpz_mat(_columns(p, digits, katz, basis))
    images_in_katz = fmpz_mat(_columns(p, digits, found, katz))
    integers = Integers(p, digits)
    product = katz_in_basis * images_in_katz
    return [[integers.reduce(x) for x in column] for column in product.tolist()]


def classical_matrix(p: int, k: int, digits: int) -> list[Vector]:
    """T_p = U + p^(k−1)·V on the cusp forms of level 1, for a weight that has some."""
    size = dimension(k)
    ring = Ring(p**digits, size)
    forms = level_one(ring)
    basis = forms.multiples(forms.leading(k), size)

    long = ring.cut(p * size)
    long_forms = level_one(long)
    under_u = images(p, long, long_forms.leading(k), long_forms.t, size)
    factor = pow(p, k - 1, ring.modulus)
    found = []
    for f, image in zip(basis, under_u, strict=True):
        under_v = f.truncate(size // p + 1).inflate(p)
        found.append(ring.reduce(image + factor * under_v))
    # The cusp forms are spanned by all elements of the basis but the first.
    return [column[1:] for column in _columns(p, digits, found[1:], basis)]
