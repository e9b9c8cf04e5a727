"""`plan_round` and its kin, on specs and rows alone."""

from dataclasses import replace

import pytest

from katzstore.modular.splitting import is_empty, length
from katzstore.store.disk.inventory import COEFFICIENTS, ArraySpec, digits_held
from katzstore.store.disk.records import Row
from katzstore.store.plan.rounds import (
    RowGroup,
    plan_round,
    plan_row_groups,
    plan_solving,
    row_groups_for,
    shard,
)
from katzstore.store.plan.window import OpenRow, Window, assess
from katzstore.valuations import nodes


def unknown_rows(window):
    return [assess(window, Row(window.p, i), width) for i, width in window.open_rows({})]


def planned(window, array_specs=(), rows=None, budget=None, may_grow=False):
    rows = unknown_rows(window) if rows is None else rows
    return plan_round(
        window, array_specs, rows, budget or window.default_max_weights(), lambda _: may_grow, ()
    )


def assert_groups_are_served(plan, stored=()):
    for group in plan.groups:
        held = digits_held(
            [*stored, *plan.array_specs], group.columns(plan.p).stop, group.first_row
        )
        assert all(held[k] >= group.precision for k in group.weights if k)


@pytest.mark.parametrize(("p", "i_max"), [(5, 30), (5, 400), (11, 132), (13, 1), (37, 1406)])
def test_a_first_round_takes_each_row_once_and_deep_enough(p, i_max):
    window = Window(p, i_max)
    plan = planned(window)
    (array_spec,) = plan.array_specs
    assert array_spec.weights == tuple(s * (p - 1) for s in range(1, window.guess(i_max)))
    assert (array_spec.length, plan.capped) == (length(p, i_max), False)
    rows = [row for group in plan.groups for row in group.rows]
    assert rows == [(i, window.width(i)) for i in range(1, i_max + 1) if not is_empty(p, i)]
    for group in plan.groups:
        depth = nodes.order(p, group.weights).depth(group.precision)
        assert depth >= window.guess(group.last_row) - 1
    assert_groups_are_served(plan)


def test_the_plan_names_the_solver():
    assert [solve.solver for solve in planned(Window(61, 3782)).solves] == ["graded"]
    plan = plan_solving(ArraySpec(37, COEFFICIENTS, 40, 4219, (-36, 36, 72)))
    assert {solve.solver: solve.array_spec.weights for solve in plan.solves} == {
        "radix": (36, 72),
        "columns": (-36,),
    }


@pytest.mark.parametrize("p", [7, 37])
def test_stored_weights_are_not_solved_again(p):
    window = Window(p, p * (p + 1))
    first = planned(window)
    (array_spec,) = first.array_specs
    assert planned(window, [array_spec]) == replace(first, solves=())
    rest = planned(window, [replace(array_spec, weights=array_spec.weights[::2])])
    assert rest.array_specs == (replace(array_spec, weights=array_spec.weights[1::2]),)
    assert planned(window, [array_spec], rows=[]).groups == ()


def test_an_entry_that_stays_open_gets_more_weights_and_only_its_row_is_redone():
    window = Window(7, 56)
    (stored,) = planned(window).array_specs
    depth = len(stored.weights) + 1
    row = OpenRow(i=56, width=7, floor=depth, need=depth + 1, target=depth + 2)
    plan = planned(window, [stored], [row])
    assert [array_spec.weights for array_spec in plan.array_specs] == [(6 * depth, 6 * (depth + 1))]
    assert [group.rows for group in plan.groups] == [((56, 7),)]
    held_back = planned(window, [stored], [row], budget=len(stored.weights))
    assert (held_back.array_specs, held_back.groups, held_back.capped) == ((), (), True)


def test_an_extension_solves_a_quarter_further_if_it_may():
    stored = planned(Window(13, 200)).array_specs
    for may_grow, last in [(False, 230), (True, 250)]:
        plan = planned(Window(13, 230), stored, may_grow=may_grow)
        assert [array_spec.last_row for array_spec in plan.array_specs] == [last]
        assert_groups_are_served(plan, stored)


def test_no_group_needs_the_digits_of_one_array_and_the_length_of_another():
    weights = tuple(range(12, 12 * 6, 12))
    stored = [ArraySpec(13, COEFFICIENTS, 6, length(13, 20), weights)]
    stored.append(ArraySpec(13, "graded", 4, length(13, 28), weights))
    plan = planned(Window(13, 28), stored)
    assert not plan.array_specs
    assert_groups_are_served(plan, stored)


def test_shards_divide_the_weights():
    plan = planned(Window(29, 870))
    shards = [shard(plan, index, 3) for index in (1, 2, 3)]
    assert sorted(k for each in shards for k in each.array_specs[0].weights) == [
        *plan.array_specs[0].weights
    ]
    assert shards[0].array_specs[0].weights[:2] == (28, 4 * 28)
    assert not any(each.groups for each in shards)
    assert shard(plan, 99, 100).array_specs == ()


def test_given_groups_solve_only_what_is_lacking():
    groups = row_groups_for(5, [((0, 4, 8), 6, 9, 2), ((0, 4, 8), 6, 3, 1), ((0, 4, 8), 6, 9, 1)])
    assert groups == [RowGroup(((3, 1), (9, 2)), (0, 4, 8), 6)]
    stored = [ArraySpec(5, COEFFICIENTS, 6, 9, (4,)), ArraySpec(5, COEFFICIENTS, 5, 9, (8,))]
    assert plan_row_groups(5, stored, groups).array_specs == (
        ArraySpec(5, COEFFICIENTS, 6, length(5, 9), (8,)),
    )
