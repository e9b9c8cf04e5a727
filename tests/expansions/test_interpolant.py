"""The family's coefficients from its values at weights."""

import pytest

import katzstore
from katzstore import ConflictError, hints
from katzstore.expansions.interpolant import choose


def values_for(chosen, i_max):
    return {
        k: list(katzstore.expand(chosen.p, i_max, chosen.digits, weight=k).coordinates)
        for k in chosen.weights
    }


@pytest.mark.parametrize("held", [{}, {104: 20, -96: 20}, dict.fromkeys(range(20, 200, 20), 30)])
def test_any_choice_of_weights_gives_the_family(held):
    chosen = choose(5, 3, 4, held)
    found = chosen.coefficients(values_for(chosen, 12), range(5))
    assert tuple(found) == katzstore.family(5, 12, 3, 4).coefficients


def test_a_wrong_value_is_refused_with_a_remedy_for_that_store():
    chosen = choose(5, 3, 4, {})
    values = values_for(chosen, 12)
    values[8][2] += 1
    words = "x_2 .* `katzstore --store mine verify --deep --repair`"
    with hints.about("mine"), pytest.raises(ConflictError, match=words):
        chosen.coefficients(values, range(5))
