"""`query --weight`: the Katz expansion of the family at a stored weight."""

from pathlib import Path

from katzstore import hints
from katzstore.arithmetic.limbs import from_cells
from katzstore.errors import InputError
from katzstore.modular.conjecture import conjectured_rate
from katzstore.modular.splitting import length, row_of
from katzstore.requests.questions import WeightsRequest
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.inventory import digits_held
from katzstore.store.disk.opening import View, reading
from katzstore.store.reports import WeightReport
from katzstore.valuations.terms import expansion

# The expansion that a hint suggests has so many parts, which take a moment for any prime.
_SUGGESTED_PARTS = 2
_SUGGESTED_DIGITS = 10


def stored_coordinates(array: Stored, k: int, columns: range) -> list[int]:
    """Some coordinates of one of the array's weights."""
    array_spec = array.record.array_spec
    return from_cells(array_spec.p, array.read(columns)[array_spec.weights.index(k)])


def _not_stored(p: int, k: int, i_max: int | None) -> InputError:
    if i_max is None:
        i_max = _SUGGESTED_PARTS * (p + 1)
    expand = hints.command("expand", p=p, i_max=i_max, precision=_SUGGESTED_DIGITS, weight=k)
    reason = ", as F_0 = 1 needs no storing" if k == 0 else ""
    return InputError(
        f"Weight {k} is not stored for p = {p}{reason}. Any weight can be expanded, as with "
        f"{expand}."
    )


def _report(view: View, p: int, k: int, i_max: int | None) -> WeightReport:
    """From the weight's longest array, or with `i_max` the most precise that reaches so far."""
    records = [record for record in view.catalog.arrays(p) if k in record.array_spec.weights]
    if not records:
        raise _not_stored(p, k, i_max)
    longest = max(row_of(p, record.array_spec.length) - 1 for record in records)
    last = longest if i_max is None else min(i_max, longest)
    reaching = [record for record in records if record.array_spec.length >= length(p, last)]
    best = max(reaching, key=lambda record: record.array_spec.digits(last))

    precision = best.array_spec.digits(0)
    coordinates = stored_coordinates(Stored(best, view.files), k, range(length(p, last)))
    found = expansion(p, last, precision, coordinates, digits=best.array_spec.digits)
    return WeightReport(
        p=p,
        weight=k,
        n=last,
        precision=precision,
        terms=found.terms,
        rate=found.rate,
        rate_i=found.rate_i,
        rate_certified=found.rate_certified,
        # This is d_p·min(1, ν(w)), as an integer weight has ν(w) = 1 + ν(k) ≥ 1.
        conditional_bound=conjectured_rate(p),
    )


def weight_reports(path: Path, request: WeightsRequest) -> list[WeightReport]:
    """One for each weight."""
    p = request.p
    with reading(path, only_prime=p) as view:
        stored = digits_held(view.catalog.array_specs(p), 0)
        return [_report(view, p, k, request.i_max) for k in request.weights.among(stored)]
