"""Batches, budgets, workers and interruptions."""

import json
import re
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from support import eventually

import katzstore
from katzstore import InputError
from katzstore.hecke import plans, work
from katzstore.solvers.interface import Cost
from katzstore.store import Store
from katzstore.store.hecke import batches
from katzstore.store.hecke.goals import BoundaryGoal, SlopesGoal
from katzstore.store.plan import steps
from katzstore.store.run.engine import TimeLimit
from katzstore.store.run.workers import Workers

NO_TIME = 1e-9


def as_stored(results):
    return [replace(result, computed=False) for result in results]


@pytest.fixture
def small_batches(monkeypatch):
    """Each weight is a batch, and any work is worth a pool."""
    monkeypatch.setattr(batches, "_LONGEST_BATCH_SECONDS", 0)
    monkeypatch.setattr(steps, "POOL_SECONDS", 0)


@pytest.fixture
def crews(monkeypatch):
    """The number of jobs of each schedule that is carried out."""
    sizes = []
    executor = Workers.executor

    def watched(workers, jobs):
        sizes.append(jobs)
        return executor(workers, jobs)

    monkeypatch.setattr(Workers, "executor", watched)
    return sizes


def test_batches_hold_each_weight_once_and_keep_components_together():
    costs = dict.fromkeys(range(100, 300, 2), Cost(0.25, 1, 1))
    cut = batches.batches(SlopesGoal(10), {11: costs}, 1, TimeLimit())
    assert sorted(k for batch in cut for k in batch.weights) == list(costs)
    assert {len(batch.weights) for batch in cut} == {4}
    assert all(len({k % 10 for k in batch.weights}) == 1 for batch in cut)


def test_the_longest_batch_goes_first_unless_time_is_short():
    missing = {5: {0: Cost(2, 1, 1), 2: Cost(3, 1, 1)}, 7: {0: Cost(9, 1, 1)}}
    for limit, seconds in ((TimeLimit(), [9, 3, 2]), (TimeLimit(60), [2, 3, 9])):
        cut = batches.batches(SlopesGoal(10), missing, 2, limit)
        assert [batch.cost.seconds for batch in cut] == seconds


def test_each_worker_pays_for_the_family_once():
    goal = BoundaryGoal(50)
    costs = dict.fromkeys(range(0, 12, 2), Cost(1, 1, 1))
    seconds = [batch.cost.seconds for batch in batches.batches(goal, {13: costs}, 2, TimeLimit())]
    assert goal.shared_seconds(13) > 0
    assert seconds == [1 + goal.shared_seconds(13)] * 2 + [1] * 4


def test_small_work_starts_no_pool(crews):
    Store().slopes([5, 7], "0..20", 5, jobs=2)
    assert crews == [1]


def test_a_weight_whose_slopes_need_only_dimensions_is_computed():
    """There is no cusp form of level 1 and weight 10, and level 7 has five newforms."""
    assert Store().slopes(7, 10, 4, dry_run=True)[0].seconds > 0
    assert Store().slopes(7, 10, 4).slopes == (0, 4, 4, 4)


def test_a_pool_takes_several_primes_at_once(small_batches, crews):
    assert Store().slopes([5, 7], 0, 8, jobs=2) == katzstore.slopes([5, 7], 0, 8)
    assert crews == [2]


def test_a_cluster_gives_the_same(small_batches, shared):
    address = shared.with_workers(1).address
    store = Store()
    assert store.slopes(7, "-4..4", 8, scheduler=address) == katzstore.slopes(7, "-4..4", 8)
    found = store.slopes(7, None, 8, boundary=True, scheduler=address)
    assert found == katzstore.slopes(7, None, 8, boundary=True)
    assert store.hecke_series(7, 2, 8, scheduler=address) == katzstore.hecke_series(7, 2, 8)
    assert store.verify().ok
    with shared.client() as client:
        assert all(client.run(lambda: "katzstore.hecke.work" in sys.modules).values())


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


def test_slopes_that_no_corner_certifies_are_neither_stored_nor_shown(monkeypatch):
    """Near the weight 12 the newforms' slope 5 is far above the bound."""
    k = 12 + 10 * 11**30
    whole = katzstore.slopes(11, k, 4)
    messages = []
    store = Store(progress=lambda message, *rest: messages.append(message))
    with monkeypatch.context() as patch:
        patch.setattr(plans, "ENLARGEMENTS", 0)
        found = store.slopes(11, k, 4)
    assert not found.conclusive
    assert found.slopes == whole.slopes[: len(found.slopes)] == store.stored_slopes()[0].slopes
    assert any("does not certify 4 slopes" in str(message) for message in messages)
    assert store.slopes(11, k, 4) == whole


def test_what_a_pool_has_no_room_for_is_tried_by_one_job(monkeypatch, small_batches):
    slopes_at = work.slopes_at
    executor = Workers.executor

    def needing_most_of_the_memory(p, weights, count, *, memory, seconds):
        found = slopes_at(p, weights, count)
        return found if memory > 500e6 else [result.first(1) for result in found]

    monkeypatch.setattr(work, "slopes_at", needing_most_of_the_memory)
    monkeypatch.setattr(Workers, "executor", lambda workers, jobs: executor(workers, 1))
    assert Store().slopes(5, [-2, 0], 5, jobs=2, memory="1GB", dry_run=True)[0].jobs == 2
    found = Store().slopes(5, [-2, 0], 5, jobs=2, memory="1GB")
    assert [len(result.slopes) for result in found] == [5, 5]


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
    with pytest.raises(InputError, match="does not fit this machine") as refusal:
        ask(10_000, memory="1GB")
    most = int(re.search(r"The most that fits is --\w+ (\d+)", str(refusal.value))[1])
    assert ask(most, memory="1GB", dry_run=True)
    with pytest.raises(InputError, match="does not fit this machine"):
        ask(most + 1, memory="1GB", dry_run=True)
    assert not Path("katz.store").exists()


LINE = "slopes --p 13 --weight -60..-2 --count 8 --format json"

# The command, which stalls in its third batch.
STALLING = f"""
import sys, time
from katzstore.cli import main
from katzstore.hecke import work
from katzstore.store.hecke import batches
batches._LONGEST_BATCH_SECONDS = 0
slopes_at, calls = work.slopes_at, []
def stalling(*positional, **named):
    calls.append(None)
    if len(calls) == 3:
        open("stalled", "w").close()
        time.sleep(60)
    return slopes_at(*positional, **named)
work.slopes_at = stalling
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
