"""What is asked of `fredholm` and of `eigenforms`."""

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.hecke.eigenforms.target import EigenTarget
from katzstore.hecke.fredholm import WantedCoefficients
from katzstore.requests.hecke import MAX_COUNT, MAX_RESULTS, Spaces

MAX_TERMS = 1_000_000
#: Of one request, over all its components.
MAX_RESIDUES = 10_000_000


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
