"""Real processes: kills, signals, locks, and readers beside a writer."""

import multiprocessing
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

import psutil
import pytest
from support import array_folder, eventually, everything, exact, read_until, sql, start, tree
from workers import gone, workers_of

from katzstore import LockedError
from katzstore.store import Store
from katzstore.store.disk.opening import writing
from katzstore.store.plan import batches
from katzstore.store.run import engine

# A short job, made to use a pool and to solve its weights in several batches.
POOLED = """
import sys
from katzstore.cli import main
from katzstore.store.plan import batches
from katzstore.store.run import engine
engine.POOL_SECONDS = batches.BATCH_SECONDS = 0.1
batches.START_UPS_IN_A_BATCH = 0
sys.argv[1:] = "refine --p 43 --until-conclusive --jobs 2".split()
main()
"""


@contextmanager
def pooled():
    """That job, once it has kept its first array."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen([sys.executable, "-c", POOLED], start_new_session=True, **pipes) as process:
        try:
            read_until(process, "planned")
            eventually(lambda: any(status.basis_bytes for status in Store().status()))
            yield process
        except BaseException:
            process.kill()
            raise


def kill_while_locked(line, store, delay):
    """Start a writer, and kill it this long after it has taken the lock."""
    lock = store.path / "lock"
    with start(line) as process:
        while process.poll() is None and not (
            lock.exists() and f" {process.pid} " in lock.read_text()
        ):
            time.sleep(0.001)
        time.sleep(delay)
        process.kill()


@pytest.mark.parametrize("seed", range(2))
def test_sigkill_at_seeded_times(seed):
    rng, store, whole = random.Random(seed), Store(), Store("whole")
    for p in (5, 7, 11, 13):
        whole.refine(p, 250, until_conclusive=True)
    line, committed = "refine --p 5 --p 7 --p 11 --p 13 --i-max 250 --until-conclusive", {}
    for _ in range(6):
        kill_while_locked(line, store, rng.uniform(0, 0.9))
        assert committed.items() <= (committed := exact(store)).items() <= exact(whole).items()
        assert not committed or store.verify().ok
    with start(line) as process:
        assert process.wait() == 0
    assert exact(store) == exact(whole)


@pytest.mark.parametrize("line", ["merge source", "gc --basis", "verify --repair"])
def test_sigkill_in_maintenance(run, store, template, line):
    rng = random.Random(line)
    shutil.copytree(template.path, "source")
    Store("source").refine(13, until_conclusive=True)
    if "repair" in line:
        shutil.rmtree(array_folder(store, 5))
        sql(store, "DROP TABLE meta")
    for _ in range(3):
        kill_while_locked(line, store, rng.uniform(0, 0.25))
    run(line)
    run("verify --deep")
    assert exact(store) == exact(Store("source") if "merge" in line else template)


def test_a_kill_inside_a_commit_needs_no_manual_step(store, template):
    script = (
        "import os, sqlite3\n"
        "db = sqlite3.connect('katz.store/catalog.sqlite')\n"
        "db.execute('PRAGMA cache_size = 1')\n"
        "db.execute('UPDATE row_entries SET spans = hex(randomblob(900))')\n"
        "os.kill(os.getpid(), 9)"
    )
    subprocess.run([sys.executable, "-c", script], check=False)
    before = tree(store.path)
    assert (store.path / "catalog.sqlite").read_bytes() != (
        template.path / "catalog.sqlite"
    ).read_bytes()
    assert (
        everything(store)
        == everything(Store(shutil.make_archive("z", "zip", store.path)))
        == everything(template)
    )
    assert store.verify().ok
    assert tree(store.path) == before
    assert store.refine(7, 20).conclusive
    assert not (store.path / "catalog.sqlite-journal").exists()


@pytest.mark.parametrize("sign", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_no_worker_outlives_its_parent(sign):
    with pooled() as process:
        children = process.children(recursive=True)
        assert len(workers_of(process)) == 2
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if sign == signal.SIGINT else os.kill)(process.pid, sign)
        eventually(lambda: gone(children))
        if sign != signal.SIGKILL:
            rest = process.stderr.read()
            assert (process.wait(), "Traceback" in rest, "resumes" in rest) == (130, False, True)
    assert Store().verify().ok
    assert Store().status()[0].basis_bytes > 0
    assert Store().refine(5).conclusive


@pytest.mark.parametrize(("kilobytes", "status"), [(200_000, 2), (800_000, 0)])
def test_a_limit_on_address_space_is_kept_or_refused_by_name(kilobytes, status):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (kilobytes << 10, kilobytes << 10))

    with start("refine --p 23", preexec_fn=limit) as process:
        said = process.communicate()[1]
        assert (process.returncode, "ulimit -v" in said) == (status, bool(status)), said


def test_a_long_run_survives_a_dead_worker_and_shows_its_progress():
    store, states = Store(), []
    with pooled() as process:
        with pytest.raises(LockedError, match=rf"`refine`, process {process.pid} on "):
            store.refine(5)
        workers_of(process)[0].kill()
        while process.poll() is None:
            states.append((store.status()[0].weights, store.min_ratio(43)))
            time.sleep(0.05)
        assert process.returncode == 0, process.stderr.read()
    assert len({weights for weights, _ in states}) > 2
    assert all(str(result.min_ratio) in ("None", "1/44", "21/946") for _, result in states)
    assert store.min_ratio(43, 1892).certified
    assert store.verify().ok


def test_a_real_limit_on_file_size():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    with start("refine --p 13 --until-conclusive", preexec_fn=limit) as process:
        message = process.stderr.read()
        assert (process.wait(), "full" in message, "Traceback" in message) == (1, True, False)
    assert Store().refine(13, until_conclusive=True).weights_computed == 0


@pytest.mark.parametrize(
    "line",
    [
        "refine --p 5",
        "gc",
        "verify --repair",
        "merge katz.store",
        "compute --p 5 --r 3 --weights 4",
    ],
)
def test_every_writer_is_told_who_holds_the_lock(run, store, line):
    with writing(store.path, "merge"):
        assert f"`merge`, process {os.getpid()}" in run(line, status=1).stderr
        run("verify")
        run("pack a.zip")


@pytest.mark.parametrize("solver", ["radix", "graded"])
def test_results_are_identical_for_any_jobs(monkeypatch, solver):
    monkeypatch.setattr(engine, "POOL_SECONDS", 0)
    monkeypatch.setattr(batches, "SHORTEST_TASK_SECONDS", 0)
    monkeypatch.setattr(batches, "LEAST_COMPUTING_RATIO", 0)
    monkeypatch.setattr(batches, "GROUP_VALUES", 1000)
    ranges = []
    for jobs in (1, 2, 3):
        store = Store(
            f"jobs{jobs}",
            progress=lambda _, jobs=jobs: ranges.append(Store(f"jobs{jobs}").min_ratio(17).i_max),
        )
        store.refine(17, until_conclusive=True, jobs=jobs, solver=solver)
        assert store.verify(deep=True, jobs=jobs).ok
    assert everything(Store("jobs1")) == everything(Store("jobs2")) == everything(Store("jobs3"))
    assert len(set(ranges)) > 3


def reproduced(path):
    return [row.agrees for row in Store(path).reproduce()]


def test_reproduce_works_inside_a_pool_worker():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(reproduced, ["in-a-pool"]) == [True] * 6


def refined_on_two_jobs(path):
    engine.POOL_SECONDS = 0
    return Store(path).refine(13, until_conclusive=True, jobs=2).certified


@pytest.mark.parametrize("daemonic", [True, False])
def test_two_jobs_may_be_asked_for_inside_another_pools_worker(daemonic):
    context = multiprocessing.get_context("fork")
    if daemonic:
        with context.Pool(1) as pool:
            assert pool.apply(refined_on_two_jobs, ["in-a-pool"])
    else:
        with ProcessPoolExecutor(1, context) as executor:
            assert executor.submit(refined_on_two_jobs, "in-a-pool").result()
