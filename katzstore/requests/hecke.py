"""What is asked of U_p: in which spaces of forms, and how much of each."""

from collections.abc import Sequence
from dataclasses import dataclass

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.hecke import ghost
from katzstore.hecke.eigenforms.target import EigenTarget
from katzstore.hecke.fredholm import WantedCoefficients
from katzstore.hecke.results import DEFAULT_COUNT
from katzstore.hecke.targets import SlopesTarget
from katzstore.modular.space import Space
from katzstore.requests import quantities, selections

#: Of one request, over all its primes and levels.
MAX_RESULTS = 100_000
MAX_RESIDUES = 10_000_000
MAX_COUNT = 10_000
MAX_TERMS = 1_000_000


@dataclass(frozen=True)
class Spaces:
    """Distinct spaces, by prime, level and weight, each in the order given."""

    listed: tuple[Space, ...]
    #: Whether p, the level and the weight were one integer each, which gets one result.
    single: bool


def _components(p: int, weights: Sequence[int] | None) -> Sequence[int]:
    """The residues of the components that these weights lie in, or of all components."""
    period = Space(p).period
    if weights is None:
        return range(0, period, 2)
    return sorted({k % period for k in weights})


def spaces(
    p: object, weight: object, level: object = 1, boundary: object = False, character: object = None
) -> Spaces:
    """The spaces that a user's arguments name. At the boundary, no weight stands for all."""
    primes = selections.hecke_primes(p)
    levels = selections.levels(level)
    at_boundary = arguments.flag(boundary, "boundary")
    if at_boundary and character is not None:
        raise InputError("The boundary slopes have no character. Ask for one or the other.")
    if weight is None and not at_boundary:
        raise InputError("Give a weight, or ask for the slopes at the boundary of weight space.")
    chosen = None if weight is None else selections.even_weights(weight)
    weights = None if chosen is None else chosen.listed()

    listed: list[Space] = []
    for prime, tame in selections.tame_levels(primes, levels).items():
        r = 0 if character is None else arguments.character(prime, character)
        ks = _components(prime, weights) if at_boundary or weights is None else weights
        if len(listed) + len(tame) * len(ks) > MAX_RESULTS:
            raise InputError(
                f"One request is limited to {MAX_RESULTS:,} results, and these primes, levels and "
                "weights make more. Ask for fewer at a time."
            )
        listed += [Space(prime, n, k, r, at_boundary) for n in tame for k in ks]
    single = primes.single and levels.single and chosen is not None and chosen.single
    return Spaces(tuple(listed), single)


def slopes_target(count: object, max_slope: object, cuspidal: object) -> SlopesTarget:
    """The slopes that a user's arguments ask for."""
    only_cuspidal = arguments.flag(cuspidal, "cuspidal")
    if max_slope is None:
        number = arguments.bounded(count, "the count", 1, MAX_COUNT)
        return SlopesTarget(count=number, cuspidal=only_cuspidal)
    if count is not DEFAULT_COUNT:
        raise InputError("Give either a count or a greatest slope, and not both.")
    return SlopesTarget(max_slope=quantities.max_slope(max_slope), cuspidal=only_cuspidal)


def wants_ghost(value: object, asked: Spaces) -> bool:
    """Whether the prediction of the ghost series is asked for. It must exist for every space."""
    if not arguments.flag(value, "ghost"):
        return False
    for space in asked.listed:
        ghost.check(space)
    return True


def wanted_coefficients(
    components: Spaces, count: object, j_max: object, precision: object, cuspidal: object
) -> WantedCoefficients:
    """The a_n(w) that a user's arguments ask for."""
    wanted = WantedCoefficients(
        last=arguments.bounded(count, "the count", 0, MAX_COUNT),
        j_max=arguments.bounded(j_max, "j_max", 0, arguments.MAX_PRECISION),
        precision=arguments.precision(precision),
        cuspidal=arguments.flag(cuspidal, "cuspidal"),
    )
    weights = len(components.listed) * (wanted.j_max + wanted.precision)
    residues = len(components.listed) * (wanted.last + 1) * (wanted.j_max + 1)
    if weights > MAX_RESULTS or residues > MAX_RESIDUES:
        raise InputError(
            f"One request is limited to {MAX_RESULTS:,} weights and {MAX_RESIDUES:,} residues, and "
            f"this one has up to {weights:,} and {residues:,}. Ask for fewer components at a time."
        )
    return wanted


def eigen_target(count: object, precision: object, terms: object) -> EigenTarget:
    """The eigenforms that a user's arguments ask for."""
    return EigenTarget(
        count=arguments.bounded(count, "the count", 1, MAX_COUNT),
        precision=arguments.precision(precision),
        terms=arguments.bounded(terms, "the number of terms", 1, MAX_TERMS),
    )
