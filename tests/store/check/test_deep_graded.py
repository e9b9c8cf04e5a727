"""`verify --deep` on graded coefficients: another solver, and what the check holds meanwhile."""

import re

import numpy as np
import pytest
from support import array_folder, forge_array

from katzstore.arithmetic.limbs import exponents
from katzstore.modular.splitting import length, row_of
from katzstore.solvers import dispatch
from katzstore.store import Store
from katzstore.store.check import second_solver
from katzstore.store.disk import arrays, files
from katzstore.store.disk.inventory import COEFFICIENTS, ArraySpec
from katzstore.store.plan.rounds import choose

P = 13


def refined():
    store = Store()
    store.refine(P, 70, solver="graded", jobs=1)
    return store


def compared_rows(checked):
    ((last, solver),) = re.findall(r"rows i ≤ (\d+) of \d+, .*?against the (\w+)", str(checked))
    assert solver in ("column", "radix")
    return int(last)


def with_a_fault(monkeypatch, m):
    """Make the graded solver wrong in the coordinate m of every weight, each time."""
    solver = dispatch.solvers()["graded"]
    solve = solver.solve

    def faulty(*arguments, **options):
        for cells in solve(*arguments, **options):
            wrong = np.array(cells)
            wrong[m, 0] ^= 1
            yield wrong

    monkeypatch.setattr(solver, "solve", faulty)


@pytest.mark.parametrize(("m", "fraction"), [(2, 0), (60, float("inf"))])
def test_a_fault_that_the_graded_solver_repeats_is_caught(monkeypatch, m, fraction):
    with_a_fault(monkeypatch, m)
    Store().refine(P, 70, solver="graded", jobs=1, shard=(1, 2))  # A shard only solves.
    monkeypatch.setattr(second_solver, "FRACTION_OF_THE_TIME", fraction)
    (problem,) = Store().verify(deep=True, jobs=1).problems
    assert f"solver differs in row {row_of(P, m)} of the weight" in problem
    monkeypatch.setattr(second_solver, "check", lambda *arguments: None)
    assert Store().verify(deep=True, jobs=1).ok


def test_it_goes_as_far_as_its_time_allows_and_says_how_far(monkeypatch):
    store = refined()
    assert compared_rows(store.verify(deep=True).checked) == 4

    def seconds(last_row):
        digits = store.status(P)[0].precision
        return choose(ArraySpec(P, COEFFICIENTS, digits, length(P, last_row), (P - 1,))).seconds

    in_all = seconds(40) / second_solver.FRACTION_OF_THE_TIME
    monkeypatch.setattr(second_solver, "_seconds_to_solve_again", lambda arrays: in_all)
    checked = store.verify(deep=True)
    assert checked.ok
    assert 40 <= compared_rows(checked.checked) < 70


def test_no_second_copy_of_the_coefficients_is_written(monkeypatch):
    store = refined()
    store.pack("a.zip")
    written = set()
    write = files.Directory.write

    def watched(directory, array, file, data):
        written.add(array.split("-")[1])
        write(directory, array, file, data)

    monkeypatch.setattr(files.Directory, "write", watched)
    assert Store("a.zip").verify(deep=True).ok
    assert written
    assert not written & {"graded", "coefficients"}


def test_a_forgery_in_a_late_chunk_is_found(monkeypatch):
    monkeypatch.setattr(arrays, "CHUNK_BYTES", 300)
    store = refined()
    assert store.verify(deep=True).ok

    def change(cells):
        assert exponents(cells)[-1, -1] < store.status(P)[0].precision
        cells[-1, -1, 0] ^= 1

    name = forge_array(store, array_folder(store, P, "graded").name, change)
    assert f"{name} is wrong: solving its weights again" in store.verify(deep=True).problems[0]
