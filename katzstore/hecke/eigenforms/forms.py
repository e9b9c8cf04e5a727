"""The first eigenforms of a space, from one truncation of U_p."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, islice, repeat

from flint import fmpz_poly

from katzstore.arithmetic.integers import least_valuation
from katzstore.arithmetic.printing import printable_tuple
from katzstore.arithmetic.series import Ring
from katzstore.errors import ConflictError
from katzstore.hecke import compute
from katzstore.hecke.bounds import EntryBound
from katzstore.hecke.certify import Rescaled
from katzstore.hecke.eigenforms.eigen import EISENSTEIN, OUTSIDE, Eigen, fault, resolution
from katzstore.hecke.eigenforms.roots import Roots, unit_roots
from katzstore.hecke.eigenforms.spectrum import Determinant, Proven, Spectrum
from katzstore.hecke.generators import Generators, by_weight
from katzstore.hecke.matrices.basis import KatzBasis
from katzstore.hecke.plans import MatrixPlan
from katzstore.hecke.truncations import Truncation
from katzstore.modular.space import Space

#: An eigenvalue, and why it gives no q-expansion.
_Classified = tuple[Proven, str | None]


def _eisenstein_roots(space: Space, s: int, depth: int) -> list[Roots]:
    """The eigenvalues over p^s of the Eisenstein series of slope s, which are roots of unity.

    The ordinary ones recur at the slope k − 1 if k ≥ 2, but for the one of E_2.
    """
    if s not in (0, space.weight - 1):
        return []
    factor = fmpz_poly(list(space.eisenstein_factor()))
    if s == 1:
        factor //= fmpz_poly([1, -1])
    return list(unit_roots(space.p, factor, (factor.degree() + 1) * (depth + 1), depth))


def _is_among(p: int, some: Roots, others: Roots) -> bool:
    if OUTSIDE in (some.reason, others.reason):
        return some._replace(number=others.number) == others
    return not (some.centre - others.centre) % p ** (others.depth + 1)


def _of_slope(
    space: Space, s: int, spectrum: Spectrum, determinant: Determinant, depth: int
) -> Iterator[_Classified]:
    """The eigenvalues of the Eisenstein series, and then the others."""
    eisenstein = _eisenstein_roots(space, s, depth)
    for roots in eisenstein:
        yield from repeat((Proven(roots, [], 0), EISENSTEIN), roots.number)
    for proven in spectrum.eigenvalues(determinant, depth):
        listed = sum(each.number for each in eisenstein if _is_among(space.p, each, proven.roots))
        yield from repeat((proven, proven.roots.reason), proven.roots.number - listed)


def _eigenvalues(
    space: Space, matrix: Rescaled, slopes: Sequence[Fraction], precision: int
) -> Iterator[_Classified]:
    """One for each slope, until one is not proven.

    The integral p^d·Y has the eigenvectors of Y, and the same unit parts of the eigenvalues.
    """
    d = matrix.denominator
    rows = [list(row) for row in zip(*matrix.columns, strict=True)]
    spectrum = Spectrum(space.p, matrix.ring.precision, rows, [slope + d for slope in slopes])
    depths = {int(s) + d: resolution(space.p, int(s), precision) for s in slopes}
    determinants = spectrum.determinants(depths)
    for slope, equal in groupby(slopes):
        number = len(list(equal))
        s = int(slope)
        proven: list[_Classified] = []
        if slope != s:
            proven += [(Proven(Roots(0, 0, number, OUTSIDE), [], 0), OUTSIDE)] * number
        elif s + d in determinants:
            of_slope = _of_slope(space, s, spectrum, determinants[s + d], depths[s + d])
            proven += islice(of_slope, number)
        yield from proven
        if len(proven) < number:
            return


def _q_expansions(
    space: Space, plan: MatrixPlan, basis: KatzBasis, ring: Ring, vectors: Sequence[list[int]]
) -> Iterator[list[int]]:
    """The forms of vectors on which Y acts. Their coordinates in Katz's basis are the p^g·x."""
    truncation = Truncation(EntryBound.of(space), plan.i_max, plan.rescaling)
    rows = space.splitting.rows(plan.i_max)
    scales = [space.p ** truncation.scale(i) for i in rows]
    unscaled = [[x * scale for x, scale in zip(each, scales, strict=False)] for each in vectors]
    return map(ring.residues, basis.combinations(space.weight, ring, unscaled))


def _normalised(p: int, form: list[int], digits: int, precision: int) -> tuple[int, ...] | None:
    """A form that is known modulo p^digits, over its a_1, if that leaves the precision."""
    lost = least_valuation(p, digits, [form[1]])
    if digits - lost < precision:
        return None
    modulus, divisor = p**precision, p**lost
    inverse = pow(form[1] // divisor, -1, modulus)
    return printable_tuple([a // divisor * inverse % modulus for a in form])


def eigenforms(
    space: Space,
    slopes: Sequence[Fraction],
    precision: int,
    terms: int,
    plan: MatrixPlan,
    generators: Generators | None,
) -> list[Eigen]:
    """Those of these first slopes, as far as the planned truncation proves them."""
    p = space.p
    matrix = compute.rescaled_matrix(space, plan, generators)
    classified = list(_eigenvalues(space, matrix, slopes, precision))

    spec = plan.generators._replace(length=max(2, terms))
    basis = KatzBasis(space.splitting, plan.i_max, by_weight(spec, generators))
    ring = Ring(p ** max([1, *(proven.digits for proven, _ in classified)]), spec.length)
    forms = _q_expansions(space, plan, basis, ring, [proven.vector for proven, _ in classified])

    records: list[Eigen] = []
    for slope, (proven, reason), form in zip(slopes, classified, forms, strict=False):
        coefficients = None if reason else _normalised(p, form, proven.digits, precision)
        if not (reason or coefficients):
            break
        eigenvalue = p ** int(slope) * proven.roots.centre % p**precision
        is_outside = proven.roots.reason == OUTSIDE
        eigen = Eigen(slope, precision, None if is_outside else eigenvalue, coefficients, reason)
        if wrong := fault(space, eigen):
            raise ConflictError(
                f"Eigenform {len(records) + 1} of {space} is wrong, as {wrong}. This is a bug: "
                "please report it."
            )
        records.append(eigen)
    return records
