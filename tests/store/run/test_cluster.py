"""`--scheduler`, against real Dask schedulers and workers on loopback."""

import inspect
import logging
import os
import re
import signal
import socket
import sys
import time
from contextlib import contextmanager
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path

import pytest
from distributed import Client
from distributed.comm import CommClosedError
from support import ROOT, eventually, everything, read_until, start

from katzstore import DamageError, ResourceError
from katzstore.progress import listening
from katzstore.solvers.interface import Cost
from katzstore.store import Store
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.opening import reading
from katzstore.store.plan import limits
from katzstore.store.plan.machine import Machine, SharedLimit
from katzstore.store.plan.window import Window
from katzstore.store.run import cluster as connection
from katzstore.store.run import dispatcher
from katzstore.store.run.engine import Resources, results_of
from katzstore.store.run.remote import Host
from katzstore.store.run.workers import workers_for


@pytest.fixture
def array(template):
    """A piece of a basis."""
    with reading(template.path) as view:
        record = next(record for record in view.catalog.arrays() if record.is_basis)
        return Stored(record, view.files)


@contextmanager
def hearing(monkeypatch, react=lambda message: None):
    """The notices, with every wait announced at once."""
    heard = []
    with monkeypatch.context() as patch:
        patch.setattr(connection, "QUIET_SECONDS", 0)
        with listening(lambda said: (heard.append(said.message), react(said.message))):
            yield heard


def results(workers, tasks):
    calls = [(task, Cost(1, 0, 0)) for task in tasks]
    return results_of(calls, "testing", Resources(workers, workers.machine(Machine(1, 1, 1))))


def pause(client, process, paused=True):
    """Have Dask's own monitor find a worker short of memory, or no longer so."""
    (address,) = (a for a, pid in client.run(os.getpid).items() if pid == process.pid)

    def change(dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = 1e-9 if paused else 0.8

    client.run(change, workers=[address])
    status = "paused" if paused else "running"
    eventually(lambda: client.scheduler_info()["workers"][address]["status"] == status)


def task(expression, **names):
    """Workers cannot import this file, so a test's task is text."""
    return partial(eval, f"(os := __import__('os')) and ({expression})", names)


def lacking(folder, source):
    """An environment in which `import katzstore` runs this instead."""
    (folder / "katzstore.py").write_text(source)
    return os.environ | {"PYTHONPATH": str(folder)}


def forbid(folder):
    """Make a worker fail if it opens anything in this folder."""

    def hook(event, arguments):
        if event == "open" and str(arguments[0]).startswith(folder):
            raise PermissionError("workers have no shared disk")

    sys.addaudithook(hook)


def test_jobs_caps_the_tasks_at_once_and_they_are_sized_by_the_workers(shared):
    shared.with_workers(2)
    timed = task("(now(), sleep(0.3), now())", now=time.monotonic, sleep=time.sleep)
    with workers_for(1, shared.address) as workers:
        spans = sorted(results(workers, [timed] * 3))
    assert all(spans[n][2] <= spans[n + 1][0] for n in range(2))
    with workers_for(None, shared.address) as workers:
        assert set(results(workers, [os.getpid] * 2)) == {w.pid for w in shared.workers}
        machine = workers.machine(Machine(1, 1, 77))
    assert machine.disk == 77
    # Of four fifths of 2 GB, half is left for the files of a task's arrays.
    assert 0.8e9 < machine.process_memory < 0.85e9


def test_a_limit_is_divided_only_among_the_workers_within_it():
    def worker(host, job, threads=1):
        shared = SharedLimit("host", 64 << 30), SharedLimit(job, 1 << 30)
        return connection.Worker(threads, Host(host, shared, 1 << 30))

    alone = connection.task_memory([worker("a", "job 1")])
    assert connection.task_memory([worker("a", f"job {n}") for n in range(4)]) == alone
    assert connection.task_memory([worker("a", "job 1"), worker("b", "job 1")]) == alone
    halved = connection.task_memory([worker("a", "job 1", threads=2)])
    assert connection.task_memory([worker("a", "job 1")] * 2) == halved < 0.55 * alone
    assert connection.task_memory([worker("a", f"job {n}") for n in range(128)]) == halved


def advised_memory(p):
    manual = " ".join((ROOT / "docs" / "clusters.md").read_text().split())
    assert "twice the memory that `--dry-run --jobs 1` shows" in manual
    return 2 * Store().refine(p, dry_run=True, jobs=1).plan.memory_bytes


@pytest.mark.parametrize("p", [5, 13, 29, 37, 43, 61, 97, 151, 199])
def test_the_memory_that_the_manual_advises_is_accepted(p):
    memory = advised_memory(p)
    worker = connection.Worker(1, Host("a", (SharedLimit("job", memory),), memory))
    machine = Machine(1 << 60, connection.task_memory([worker]), 1 << 60)
    window = Window(p, p * (p + 1))
    need = limits.range_need(window, window.default_max_weights(), None, window.i_max)
    assert limits.obstacle(machine, need) is None


def test_the_memory_that_the_manual_advises_is_enough(shared):
    shared.with_workers(0).add_worker(memory=advised_memory(29))
    shared.with_workers(1)
    assert Store().refine(29, until_conclusive=True, scheduler=shared.address).conclusive
    shared.with_workers(0)


@pytest.mark.parametrize("when", ["before", "unnoticed"])
def test_tasks_leave_a_paused_worker(shared, array, monkeypatch, when):
    paused, healthy = shared.with_workers(2).workers
    with shared.client() as client, workers_for(None, shared.address) as workers:
        basis = array
        tasks = [os.getpid] * 2 + [task("os.getpid()", basis=basis)] * 2

        def react(message):
            if when == "unnoticed" and "planned" in message:
                pause(client, paused)

        try:
            if when == "before":
                pause(client, paused)
            with hearing(monkeypatch, react):
                assert results(workers, tasks) == [healthy.pid] * 4
        finally:
            pause(client, paused, False)


def test_a_basis_that_only_a_paused_worker_holds_still_serves(shared, array):
    first, second = shared.with_workers(2).workers
    with shared.client() as client, workers_for(None, shared.address) as workers:
        reads = task("os.getpid()", basis=array)
        for paused, healthy in [(second, first), (first, second)]:
            pause(client, paused)
            try:
                assert results(workers, [reads]) == [healthy.pid]
            finally:
                pause(client, paused, False)


def test_a_cluster_that_is_all_paused_is_named_and_awaited(shared, monkeypatch):
    (only,) = shared.with_workers(1).workers
    with shared.client() as client, workers_for(None, shared.address) as workers:

        def react(message):
            if "Dask has paused tcp:" in message:
                pause(client, only, False)

        pause(client, only)
        with hearing(monkeypatch, react):
            assert results(workers, [os.getpid]) == [only.pid]


def test_what_goes_wrong_in_a_task_or_on_its_way_back_is_named(shared, monkeypatch):
    shared.with_workers(2)
    with workers_for(None, shared.address) as workers:
        for bad, kind, words in [
            (partial(divmod, 1, 0), ResourceError, "ZeroDivisionError.* at the worker tcp:"),
            (partial(bytes, 1 << 60), ResourceError, "ran out of memory"),
            (partial(exec, "raise e", {"e": DamageError("as it is")}), DamageError, "^as it is$"),
        ]:
            with pytest.raises(kind, match=words):
                results(workers, [bad])
        with hearing(monkeypatch) as heard, monkeypatch.context() as patch:
            patch.setattr(dispatcher, "_OVERDUE_SECONDS", 0)
            results(workers, [partial(time.sleep, 1)])
        assert any(message.startswith("Still waiting for tcp:") for message in heard)

        async def cut(*_, **__):
            raise CommClosedError("cut")

        monkeypatch.setattr(Client, "_gather", cut)
        with pytest.raises(ResourceError, match=r"lost 3 times.*CommClosedError"):
            results(workers, [os.getpid])


def test_a_cluster_gives_the_same_results_though_a_worker_dies(shared, tmp_path):
    with shared.with_workers(2).client() as client:
        folder = str(tmp_path / "katz.store")
        client.run(exec, f"import sys\n{inspect.getsource(forbid)}\nforbid({folder!r})", {})
    with start(f"refine --p 23 --p 5 --until-conclusive --scheduler {shared.address}") as process:
        read_until(process, "planned")
        shared.workers.pop(0).kill()
        rest = process.stderr.read()
        assert (process.wait(), "Traceback" in rest) == (0, False), rest
    for p in (5, 23):
        Store("local").refine(p, until_conclusive=True, jobs=1)
    assert everything(Store()) == everything(Store("local"))


def test_a_basis_is_sent_once_and_again_to_the_worker_awaited_after_a_loss(
    shared, array, monkeypatch
):
    expected, sent, in_memory = array.read().tobytes(), [], Stored.in_memory
    monkeypatch.setattr(Stored, "in_memory", lambda *a: sent.append(a) or in_memory(*a))

    def react(message):
        if message.startswith("Waiting for a worker"):
            shared.add_worker()

    first = shared.with_workers(1).workers[0]
    with workers_for(None, shared.address) as workers:
        basis = {"parts": [array]}
        reads = task("os.getpid(), basis['parts'][0].read().tobytes()", basis=basis)
        for _ in range(2):
            assert results(workers, [reads] * 2) == [(first.pid, expected)] * 2
        assert len(sent) == 1
        fatal = task(f"os.getpid() == {first.pid} and os._exit(1)", basis=basis)
        with hearing(monkeypatch, react):
            result = results(workers, [fatal, reads])
        assert (result, len(sent)) == ([False, (shared.workers[1].pid, expected)], 2)


def test_a_worker_that_joins_is_used_and_one_without_katzstore_is_spared(
    shared, monkeypatch, tmp_path, run
):
    shared.with_workers(1)
    flag = str(tmp_path / "flag")
    blocked = partial(
        exec, f"import os, time\nwhile not os.path.exists({flag!r}): time.sleep(0.05)", {}
    )

    def react(message):
        if "gets no work" in message:
            shared.add_worker()

    with workers_for(None, shared.address) as workers, hearing(monkeypatch, react) as heard:
        bare = shared.add_worker(env=lacking(tmp_path, "raise ImportError('not here')"))
        # The first task holds the only worker until the second has run.
        results(workers, [blocked, partial(os.mkdir, flag)])
        assert workers.available() == 2
    words = f"on {socket.gethostname()} cannot load katzstore (ImportError: not here)"
    assert sum(words in message for message in heard) == 1
    assert words in run(f"refine --p 5 --scheduler {shared.address}", status=1).stderr
    assert bare.poll() is None
    bare.kill()
    bare.wait()


def test_a_task_that_kills_every_worker_ends_the_run(shared):
    shared.with_workers(3)
    with (
        workers_for(None, shared.address) as workers,
        pytest.raises(ResourceError, match=r"lost 3 times.*memory"),
    ):
        results(workers, [partial(os._exit, 1)])


def test_a_scheduler_with_another_version_or_no_workers_is_named(
    shared, own, tmp_path, run, monkeypatch
):
    address = own(env=lacking(tmp_path, "__version__ = '0.1'")).address
    said = run(f"refine --p 5 --scheduler {address}", status=1).stderr
    assert f"The scheduler at {address} has katzstore 0.1" in said
    monkeypatch.setattr(connection, "_FIRST_WORKER_SECONDS", 0)
    address = shared.with_workers(0).address
    assert "has no workers" in run(f"refine --p 5 --scheduler {address}", status=1).stderr
    assert not Path("katz.store").exists()


def test_a_frozen_or_lost_scheduler_is_one_sentence_and_the_store_resumes(own, monkeypatch):
    dask = own().with_workers(1)
    log, logged = logging.getLogger("distributed.client"), BufferingHandler(1000)
    monkeypatch.setattr(log, "handlers", [logged])
    with workers_for(None, dask.address) as workers, hearing(monkeypatch) as heard:
        monkeypatch.setattr(connection, "_SILENT_SECONDS", 1)
        dask.scheduler.send_signal(signal.SIGSTOP)
        with pytest.raises(ResourceError, match="has not answered for 1 s"):
            results(workers, [os.getpid])
        log.error("the caller's own")
    assert f"Waiting up to 1 s for the scheduler at {dask.address}." in heard
    assert [record.getMessage() for record in logged.buffer] == ["the caller's own"]

    for fate, status, words in [
        (signal.SIGSTOP, 130, "Interrupted"),
        (signal.SIGKILL, 1, f"The cluster failed: the scheduler at {dask.address} was lost"),
    ]:
        dask.scheduler.send_signal(signal.SIGCONT)
        with start(f"refine --p 37 --until-conclusive --scheduler {dask.address}") as process:
            read_until(process, "planned")
            dask.scheduler.send_signal(fate)
            if status == 130:
                process.send_signal(signal.SIGINT)
            said = " ".join(process.stderr.read().split())
            assert (process.wait(), words in said) == (status, True), said
            assert said.endswith("resumes.")
            assert not re.search("Traceback|distributed|Warning", said), said
    assert Store().verify().ok
    assert Store().refine(37, 100, until_conclusive=True).conclusive


def test_an_unreachable_scheduler_is_a_clear_error(run, monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 1)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert address in run(f"refine --p 5 --scheduler {address}", status=1).stderr
    assert "tcp://HOST:PORT" in run("refine --p 5 --scheduler nonsense://x", status=2).stderr
    assert not Path("katz.store").exists()


def test_without_dask_the_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "katzstore[dask]" in run("refine --p 5 --scheduler tcp://127.0.0.1:1", status=2).stderr
