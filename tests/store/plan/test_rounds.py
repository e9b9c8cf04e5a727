"""`plan_round` and its kin, on specs and rows alone."""

from dataclasses import replace

import pytest

from katzstore.modular.splitting import is_empty, length
from katzstore.store.disk.inventory import COEFFICIENTS, ArraySpec, digits_held
from katzstore.store.disk.records import Row
from katzstore.store.plan.bands import RowGroup, bands_for
from katzstore.store.plan.rounds import default_budget, plan_bands, plan_round, plan_solving, shard
from katzstore.store.plan.window import OpenRow, Window, assess
from katzstore.valuations import nodes


def unknown_rows(window):
    return [assess(window, Row(window.p, i), width) for i, width in window.open_rows({})]


def planned(window, array_specs=(), rows=None, budget=None, may_grow=False):
    rows = unknown_rows(window) if rows is None else rows
    return plan_round(
        window, array_specs, rows, budget or default_budget(window), lambda _: may_grow, ()
    )


def assert_bands_are_served(plan, stored=()):
    for band in plan.bands:
        held = digits_held([*stored, *plan.solves], band.columns(plan.p).stop, band.first_row)
        assert all(held[k] >= band.precision for k in band.weights if k)


@pytest.mark.parametrize(("p", "i_max"), [(5, 30), (5, 400), (11, 132), (13, 1), (37, 1406)])
def test_a_first_round_takes_each_row_once_and_deep_enough(p, i_max):
    window = Window(p, i_max)
    plan = planned(window)
    (array_spec,) = plan.solves
    assert array_spec.weights == tuple(s * (p - 1) for s in range(1, window.guess(i_max)))
    assert (array_spec.length, plan.capped) == (length(p, i_max), False)
    rows = [row for band in plan.bands for row in band.rows]
    assert rows == [(i, window.width(i)) for i in range(1, i_max + 1) if not is_empty(p, i)]
    for band in plan.bands:
        depth = nodes.order(p, band.weights).depth(band.precision)
        assert depth >= window.guess(band.last_row) - 1
    assert_bands_are_served(plan)


def test_the_plan_names_the_solver():
    assert [solve.solver for solve in planned(Window(61, 3782)).assignments] == ["graded"]
    plan = plan_solving(ArraySpec(37, COEFFICIENTS, 40, 4219, (-36, 36, 72)))
    assert {solve.solver: solve.array_spec.weights for solve in plan.assignments} == {
        "radix": (36, 72),
        "columns": (-36,),
    }


@pytest.mark.parametrize("p", [7, 37])
def test_stored_weights_are_not_solved_again(p):
    window = Window(p, p * (p + 1))
    first = planned(window)
    (array_spec,) = first.solves
    assert planned(window, [array_spec]) == replace(first, assignments=())
    rest = planned(window, [replace(array_spec, weights=array_spec.weights[::2])])
    assert rest.solves == (replace(array_spec, weights=array_spec.weights[1::2]),)
    assert planned(window, [array_spec], rows=[]).bands == ()


def test_an_entry_that_resists_gets_more_weights_and_only_its_row_is_redone():
    window = Window(7, 56)
    (stored,) = planned(window).solves
    depth = len(stored.weights) + 1
    row = OpenRow(i=56, width=7, floor=depth, need=depth + 1, wish=depth + 2)
    plan = planned(window, [stored], [row])
    assert [array_spec.weights for array_spec in plan.solves] == [(6 * depth, 6 * (depth + 1))]
    assert [band.rows for band in plan.bands] == [((56, 7),)]
    held_back = planned(window, [stored], [row], budget=len(stored.weights))
    assert (held_back.solves, held_back.bands, held_back.capped) == ((), (), True)


def test_an_extension_solves_a_quarter_further_if_it_may():
    stored = planned(Window(13, 200)).solves
    for may_grow, last in [(False, 230), (True, 250)]:
        plan = planned(Window(13, 230), stored, may_grow=may_grow)
        assert [array_spec.last_row for array_spec in plan.solves] == [last]
        assert_bands_are_served(plan, stored)


def test_no_band_needs_the_digits_of_one_array_and_the_length_of_another():
    weights = tuple(range(12, 12 * 6, 12))
    stored = [ArraySpec(13, COEFFICIENTS, 6, length(13, 20), weights)]
    stored.append(ArraySpec(13, "graded", 4, length(13, 28), weights))
    plan = planned(Window(13, 28), stored)
    assert not plan.solves
    assert_bands_are_served(plan, stored)


def test_shards_divide_the_weights():
    plan = planned(Window(29, 870))
    shards = [shard(plan, index, 3) for index in (1, 2, 3)]
    assert sorted(k for each in shards for k in each.solves[0].weights) == [*plan.solves[0].weights]
    assert shards[0].solves[0].weights[:2] == (28, 4 * 28)
    assert not any(each.bands for each in shards)
    assert shard(plan, 99, 100).solves == ()


def test_given_bands_solve_only_what_is_lacking():
    bands = bands_for(5, [((0, 4, 8), 6, 9, 2), ((0, 4, 8), 6, 3, 1), ((0, 4, 8), 6, 9, 1)])
    assert bands == [RowGroup(((3, 1), (9, 2)), (0, 4, 8), 6)]
    stored = [ArraySpec(5, COEFFICIENTS, 6, 9, (4,)), ArraySpec(5, COEFFICIENTS, 5, 9, (8,))]
    assert plan_bands(5, stored, bands).solves == (
        ArraySpec(5, COEFFICIENTS, 6, length(5, 9), (8,)),
    )
