"""Batches, budgets, workers and interruptions."""

import json
import re
import signal
import subprocess
import sys
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

import pytest
from support import eventually

import katzstore
from katzstore import InputError
from katzstore.hecke import compute, costs, pari, plans
from katzstore.store import Store
from katzstore.store.hecke import steps
from katzstore.store.run import engine
from katzstore.store.run.workers import Workers

NO_TIME = 1e-9
#: Near the weight 12 of p = 11, the newforms' slope 5 is far above the bound.
NEAR_TWELVE = 12 + 10 * 11**30


def as_stored(results):
    return [replace(result, computed=False) for result in results]


@pytest.fixture
def small_batches(monkeypatch):
    """Each weight is a batch, and any work is worth a pool."""
    monkeypatch.setattr(steps, "LONGEST_BATCH_SECONDS", 0)
    monkeypatch.setattr(engine, "POOL_SECONDS", 0)


@pytest.fixture
def pools(monkeypatch):
    """The number of jobs of each pass of the engine."""
    sizes = []
    executor = Workers.executor

    def watched(workers, jobs):
        sizes.append(jobs)
        return executor(workers, jobs)

    monkeypatch.setattr(Workers, "executor", watched)
    return sizes


@pytest.fixture
def stubborn(monkeypatch):
    """Only the second enlargement certifies anything. It gives each (weight, enlargement) begun."""
    begun = []
    slopes = compute.slopes

    def late(space, wanted, enlargement, generators):
        begun.append((space.weight, enlargement))
        polygon = slopes(space, wanted, 0, generators)
        return polygon if enlargement == 2 else replace(polygon, slopes=(), rest=0)

    monkeypatch.setattr(compute, "slopes", late)
    return begun


@pytest.fixture
def clock(monkeypatch):
    """Each attempt at slopes takes 10 s, far longer than its estimate. It gives when each began."""
    began = []
    slopes = compute.slopes
    start = time.monotonic()

    def slow(*positional):
        began.append(10 * len(began))
        return slopes(*positional)

    monkeypatch.setattr(compute, "slopes", slow)
    monkeypatch.setattr(time, "monotonic", lambda: start + 10 * len(began))
    return began


def test_a_batch_stops_by_the_clock_and_keeps_each_finished_weight(clock):
    stored_meanwhile = []
    store = Store(progress=lambda _: stored_meanwhile.append(len(Store().stored_slopes())))
    results = store.slopes(5, "-400..0", 2, time_limit=39, jobs=1)
    assert clock == [0, 10, 20, 30]
    assert sum(result.conclusive for result in results) == 4
    assert set(stored_meanwhile) == {0, 1, 2, 3, 4}


def test_a_weight_is_finished_before_others_begin_and_no_enlargement_begins_late(stubborn, clock):
    results = Store().slopes(5, "-400..0", 2, time_limit=49, jobs=1)
    assert [enlargement for _, enlargement in stubborn] == [0, 1, 2, 0, 1]
    assert sum(result.conclusive for result in results) == 1


def test_each_enlargement_is_shown_before_it_begins(stubborn):
    shown = []

    def listen(progress):
        if not progress.total:
            shown.append((re.search(r"enlargement (\d)", progress.message)[1], len(stubborn)))

    assert Store(progress=listen).slopes(5, 0, 3).slopes == (0, 1, 4)
    assert shown == [("1", 1), ("2", 2)]


def test_only_as_much_is_planned_as_the_time_limit_allows(monkeypatch):
    priced = []
    cost = costs.slopes_cost
    monkeypatch.setattr(costs, "slopes_cost", lambda *given: priced.append(0) or cost(*given))
    results = Store().slopes(5, "2..10000", 1, time_limit=NO_TIME)
    assert (len(results), sum(result.conclusive for result in results)) == (5000, 1)
    assert len(priced) < 1000


def test_the_estimate_says_which_weights_may_be_slow(run):
    near = 16 + 58 * 59**8
    (estimate,) = Store().slopes(59, [near, 16, 3000], 10, dry_run=True)
    assert estimate.slow_weights == (near,)
    assert "may be slow" in run(f"slopes -p 59 -k {near} --count 10 --dry-run --quiet").stdout


def test_the_least_memory_accepted_covers_the_results_that_are_held(run, monkeypatch):
    def line(last):
        return f"hecke-series -p 5 -k 2..{last} --precision 1 --jobs 1 --format json"

    def least_bytes(last):
        refusal = " ".join(run(f"{line(last)} --memory 1MB", status=2).stderr.split())
        return 10**6 * int(re.search(r"Give --memory (\d+)MB", refusal)[1])

    allowed = least_bytes(3000) - least_bytes(2)
    monkeypatch.setattr(compute, "series", lambda *given: (1, 4))
    run(line(2))
    tracemalloc.start()
    try:
        run(line(3000))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < allowed


def test_an_unfinished_request_is_in_the_status_until_it_is_done(run):
    run("slopes -p 5 -k 0..4 --count 3 --cuspidal --time-limit 0", status=3)
    (status,) = Store().status()
    (line,) = status.unfinished
    run("slopes " + line.partition(" slopes ")[2])
    assert Store().status()[0].unfinished == ()
    assert all(result.conclusive for result in Store().stored_slopes(count=3, cuspidal=True))


@pytest.mark.skipif(not pari.is_installed(), reason="PARI is not installed")
def test_the_workers_of_a_pool_share_the_generators(small_batches, pools):
    store = Store()
    assert store.slopes(5, "-4..-2", 6, level=2, jobs=2) == katzstore.slopes(
        5, "-4..-2", 6, level=2
    )
    assert pools[0] == 2
    assert len(list(store.path.glob("arrays/*-generators-*"))) == 1


def test_small_work_starts_no_pool(pools):
    Store().slopes([5, 7], "0..20", 5, jobs=2)
    assert pools == [1]


def test_a_weight_whose_slopes_need_only_dimensions_is_computed():
    """There is no cusp form of level 1 and weight 10, and level 7 has five newforms."""
    assert Store().slopes(7, 10, 4, dry_run=True)[0].seconds > 0
    assert Store().slopes(7, 10, 4).slopes == (0, 4, 4, 4)


def test_a_pool_takes_several_primes_at_once(small_batches, pools):
    assert Store().slopes([5, 7], 0, 8, jobs=2) == katzstore.slopes([5, 7], 0, 8)
    assert pools == [2]


def test_a_cluster_gives_the_same(small_batches, shared):
    address = shared.with_workers(1).address
    store = Store()
    assert store.slopes(7, "-4..4", 8, scheduler=address) == katzstore.slopes(7, "-4..4", 8)
    found = store.slopes(7, None, 8, boundary=True, scheduler=address)
    assert found == katzstore.slopes(7, None, 8, boundary=True)
    assert store.hecke_series(7, 2, 8, scheduler=address) == katzstore.hecke_series(7, 2, 8)
    assert store.verify().ok
    with shared.client() as client:
        assert all(client.run(lambda: "katzstore.hecke.compute" in sys.modules).values())


def test_a_dry_run_names_what_is_missing_and_writes_nothing():
    store = Store()
    (estimate,) = store.slopes(59, "-300..-100", 60, jobs=2, dry_run=True)
    assert (estimate.weights, estimate.jobs) == (tuple(range(-300, -99, 2)), 2)
    assert min(estimate.seconds, estimate.memory_bytes, estimate.disk_bytes) > 0
    assert not store.path.exists()

    store.hecke_series(5, [0, 2], 4)
    store.hecke_series(7, 0, 4)
    done, partly = store.hecke_series([5, 7], [0, 2], 4, dry_run=True)
    assert (done.weights, done.seconds, done.disk_bytes) == ((), 0, 0)
    assert partly.weights == (2,)


def test_a_time_limit_leaves_what_is_certified_and_a_rerun_gets_on():
    store = Store()
    store.slopes(5, [-4, -2, 0], 3)
    whole = katzstore.slopes(5, [-6, -4, -2, 0], 20)
    for reached in range(1, 5):
        found = store.slopes(5, [-6, -4, -2, 0], 20, time_limit=NO_TIME)
        assert sum(result.conclusive for result in found) == reached
        assert sum(result.computed for result in found) == 1
        for result, expected in zip(found, whole, strict=True):
            assert result.slopes == expected.slopes[: len(result.slopes)]
            assert len(result.slopes) >= 3 or result.weight == -6


def test_a_time_limit_never_gives_a_series_with_too_few_digits():
    store = Store()
    store.hecke_series(5, [0, 2], 2)
    (series,) = store.hecke_series(5, [0, 2], 9, time_limit=NO_TIME)
    assert series == katzstore.hecke_series(5, series.weight, 9)


def test_slopes_that_no_matrix_certifies_are_neither_stored_nor_shown(monkeypatch, stubborn):
    messages = []
    store = Store(progress=messages.append)
    with monkeypatch.context() as patch:
        patch.setattr(plans, "ENLARGEMENTS", 1)
        result = store.slopes(5, 0, 4)
    assert (result.slopes, result.conclusive, store.stored_slopes()) == ((), False, [])
    assert any("Could not certify 4 slopes" in progress.message for progress in messages)
    assert store.slopes(5, 0, 4).slopes == (0, 1, 4, 5)


def test_a_weight_near_a_small_one_has_the_slopes_of_that_one():
    assert Store().slopes(11, NEAR_TWELVE, 4).slopes == katzstore.slopes(11, 12, 4).slopes


@pytest.mark.parametrize(("memory", "count"), [("1GB", 5), ("500MB", 0)])
def test_an_enlargement_may_take_all_the_memory_and_no_more(
    monkeypatch, small_batches, stubborn, memory, count
):
    cost = costs.slopes_cost
    executor = Workers.executor

    def large(space, wanted, enlargement):
        return cost(space, wanted)._replace(memory=600 * 10**6 if enlargement else 0)

    monkeypatch.setattr(costs, "slopes_cost", large)
    monkeypatch.setattr(Workers, "executor", lambda workers, jobs: executor(workers, 1))
    results = Store().slopes(5, [-2, 0], 5, jobs=2, memory=memory)
    assert [len(result.slopes) for result in results] == [count, count]


@pytest.mark.parametrize(
    "ask",
    [
        lambda size, **named: Store().slopes([5, 13], 0, size, **named),
        lambda size, **named: Store().slopes(5, None, size, boundary=True, **named),
        lambda size, **named: Store().hecke_series(5, 0, size, **named),
    ],
    ids=["slopes", "boundary", "series"],
)
def test_what_cannot_fit_is_refused_with_the_most_that_does(ask):
    with pytest.raises(InputError, match="does not fit") as refusal:
        ask(10_000, memory="1GB")
    most = int(re.search(r"The most that fits .*is --\w+ (\d+)", str(refusal.value))[1])
    assert ask(most, memory="1GB", dry_run=True)
    with pytest.raises(InputError, match="does not fit"):
        ask(most + 1, memory="1GB", dry_run=True)
    assert not Path("katz.store").exists()


LINE = "slopes --p 13 --weight -60..-2 --count 8 --format json"

# The command, which stalls in its third batch.
STALLING = f"""
import sys, time
from katzstore.cli import main
from katzstore.hecke import compute
from katzstore.store.hecke import steps
steps.LONGEST_BATCH_SECONDS = 0
slopes, calls = compute.slopes, []
def stalling(*positional):
    calls.append(None)
    if len(calls) == 3:
        open("stalled", "w").close()
        time.sleep(60)
    return slopes(*positional)
compute.slopes = stalling
sys.argv[1:] = "{LINE} --jobs 1".split()
main()
"""


@pytest.mark.parametrize(("sign", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_an_interrupted_command_keeps_its_batches_and_is_resumed(run, sign, status):
    with subprocess.Popen([sys.executable, "-c", STALLING], stdout=subprocess.PIPE) as process:
        try:
            eventually(lambda: Path("stalled").exists() or process.poll() is not None)
            process.send_signal(sign)
            assert process.wait() == status
            assert process.stdout.read() == b""
        finally:
            process.kill()
    assert Store().verify().ok
    found = json.loads(run(LINE).stdout)
    assert [result["computed"] for result in found].count(False) == 2
    assert Store().slopes(13, "-60..-2", 8) == as_stored(katzstore.slopes(13, "-60..-2", 8))


@pytest.mark.parametrize("command", ["slopes --count 4", "hecke-series --precision 4"])
def test_the_commands_exit_with_3_until_all_is_done(run, command):
    line = f"{command} --p 5 --weight 0,2 --time-limit 0.000001"
    run(line, status=3)
    run(line)


@pytest.mark.parametrize(
    "line",
    [
        "slopes --p 5..99991 --boundary",
        "slopes --p 5..99991 --weight 0..10000",
        "hecke-series --p 5..99991 --weight 0..10000 --precision 2",
    ],
)
def test_too_many_primes_times_weights_are_refused(run, line):
    assert "limited to 100,000" in run(line, status=2).stderr
    assert not Path("katz.store").exists()


def test_the_estimate_counts_the_family_of_the_boundary_once():
    (one,) = Store().slopes(199, 2, boundary=True, jobs=1, dry_run=True)
    (ten,) = Store().slopes(199, "2..20", boundary=True, jobs=1, dry_run=True)
    assert 20 < one.seconds < ten.seconds < 3 * one.seconds
