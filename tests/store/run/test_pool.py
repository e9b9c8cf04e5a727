"""The local pool, with workers that die at each point of their lives."""

import os
import random
import resource
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from support import eventually, finished
from workers import gone, workers_of

from katzstore import ResourceError
from katzstore.progress import listening
from katzstore.store.run.pool import Pool

# Far more than a pipe holds.
LARGE = 20_000_000
KILLED = "A worker was killed, perhaps for lack of memory. Its task is run again."
TOO_LARGE_FOR_FLINT = """
import flint, resource
resource.setrlimit(resource.RLIMIT_AS, (1 << 36, 1 << 36))
flint.fmpz_mat(1 << 20, 1 << 20)
"""


@contextmanager
def pool_of(size):
    with closing(Pool()) as pool:
        pool.resize(size)
        yield pool


@pytest.fixture
def pool():
    with pool_of(1) as pool:
        yield pool


@pytest.fixture
def heard():
    messages = []
    with listening(lambda said: messages.append(said.message)):
        yield messages


def result(pool):
    while (ended := pool.wait()) is None:
        pass
    return ended[1]


def call(pool, task):
    pool.start("key", task)
    return result(pool)


def worker():
    eventually(lambda: workers_of(psutil.Process()))
    (only,) = workers_of(psutil.Process())
    return only


def halfway_through_a_reply(pool, sign):
    """Start a task whose first worker gets this signal when it has written half of its result."""
    source = f"""
import os, pathlib
def write_half(file, data):
    with open(file, "wb") as stream:
        stream.write(data[: len(data) // 2])
    os.mkdir("half")
    os.kill(os.getpid(), {int(sign)})
if not os.path.exists("half"):
    pathlib.Path.write_bytes = write_half
"""
    pool.start("key", partial(eval, f"exec(source, {{}}) or bytes({LARGE})", {"source": source}))
    eventually(Path("half").exists)


def test_a_task_runs_again_wherever_its_worker_dies(pool, heard):
    worker().kill()  # It is starting.
    assert call(pool, partial(len, bytes(LARGE))) == LARGE

    heard.clear()
    threads = set(threading.enumerate())
    worker().kill()  # It was idle, so no task is lost once the pool has seen that.
    eventually(lambda: not threads <= set(threading.enumerate()))
    assert (call(pool, partial(pow, 2, 5)), heard) == (32, [])

    once = "import os, time\nif not os.path.exists('begun'): os.mkdir('begun'); time.sleep(99)"
    pool.start("key", partial(exec, once, {}))
    eventually(Path("begun").exists)
    worker().kill()
    assert result(pool) is None

    halfway_through_a_reply(pool, signal.SIGKILL)
    assert result(pool) == bytes(LARGE)
    assert heard == [KILLED] * 2


def test_a_death_costs_only_its_own_task(heard):
    waits = "import os, time\nos.mkdir('once')\nwhile not os.path.exists('again'): time.sleep(0.01)"
    dies = "import os\nos.mkdir('again' if os.path.exists('died') else 'died')\n"
    dies += "if not os.path.exists('again'): os.kill(os.getpid(), 9)"
    with pool_of(2) as pool:
        pool.start("waits", partial(exec, waits, {}))
        eventually(Path("once").exists)
        pool.start("dies", partial(exec, dies, {}))
        assert (result(pool), result(pool), heard) == (None, None, [KILLED])


def test_workers_killed_at_seeded_times_lose_no_result():
    rng = random.Random(0)
    with pool_of(2) as pool:
        for _ in range(3):
            for n in (1, 2):
                pool.start(n, partial(bytes, n * LARGE // 10))
            time.sleep(rng.uniform(0, 0.005))
            worker_pid = rng.choice(workers_of(psutil.Process())).pid
            os.kill(worker_pid, signal.SIGKILL)
            assert sorted([result(pool), result(pool)]) == [bytes(LARGE // 10), bytes(LARGE // 5)]


def test_a_stopped_worker_is_named_once_and_awaited(pool, heard):
    process = psutil.Process(call(pool, os.getpid))
    process.suspend()
    pool.start("key", os.getpid)
    assert [pool.wait() for _ in range(3)] == [None] * 3
    (message,) = heard
    assert f"{process.pid}, which is stopped. `kill -CONT {process.pid}`" in message
    process.resume()
    assert result(pool) == process.pid


def test_ctrl_c_ends_the_wait_for_the_rest_of_a_reply(pool):
    halfway_through_a_reply(pool, signal.SIGSTOP)
    main = threading.main_thread().ident
    with pytest.raises(KeyboardInterrupt):  # noqa: PT012
        threading.Timer(0.2, signal.pthread_kill, [main, signal.SIGINT]).start()
        result(pool)


def test_a_task_that_kills_every_worker_ends_the_run_with_the_cause(pool):
    with pytest.raises(ResourceError, match=r"died 3 times.*status 7.*resumes"):
        call(pool, partial(os._exit, 7))


@pytest.mark.skipif(sys.platform != "linux", reason="the limit on address space is Linux's")
def test_flint_out_of_memory_in_a_worker_is_named_and_prints_nothing(capfd):
    with pool_of(1) as pool, pytest.raises(ResourceError, match="ran out of memory in FLINT"):
        call(pool, partial(exec, TOO_LARGE_FOR_FLINT, {}))
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform != "linux", reason="the limit on address space is Linux's")
def test_flint_out_of_memory_with_one_job_is_an_error_of_the_command():
    prelude = (
        "from katzstore.store.run import tasks\n"
        f"tasks.encode = lambda *_: exec({TOO_LARGE_FOR_FLINT!r})"
    )
    status, said = finished("--quiet refine --p 5 --jobs 1", prelude=prelude)
    assert status == 1
    assert said.startswith("Error: FLINT ran out of memory.")
    assert said.endswith("resumes.")
    assert finished("refine --p 5")[0] == 0


@pytest.mark.parametrize(("hard", "status"), [(24, 1), (256, 0)])
def test_a_limit_on_open_files_is_raised_or_named(hard, status):
    prelude = (
        "import resource\nfrom katzstore.store.run import engine\nengine.POOL_SECONDS = 0\n"
        f"resource.setrlimit({resource.RLIMIT_NOFILE}, (24, {hard}))"
    )
    ended, said = finished("refine --p 13 --jobs 3", prelude=prelude)
    assert (ended, "Too many open files" in said, "Traceback" in said) == (status, status, False)


def test_what_a_task_raises_is_raised_and_the_worker_lives_on(pool):
    before = call(pool, os.getpid)
    with pytest.raises(ZeroDivisionError):
        call(pool, partial(divmod, 1, 0))
    with pytest.raises(TypeError, match="pickle"):
        call(pool, threading.Lock)
    assert call(pool, os.getpid) == before


def test_workers_have_one_blas_thread_and_end_with_the_pool(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    before = dict(os.environ)

    def use_a_pool():
        with pool_of(1) as pool:
            return worker(), call(pool, partial(os.getenv, "OPENBLAS_NUM_THREADS"))

    with ThreadPoolExecutor() as threads:
        process, setting = threads.submit(use_a_pool).result()
    assert (setting, process.is_running(), os.environ) == ("1", False, before)


@pytest.mark.skipif(sys.platform != "linux", reason="only glibc is told to give memory back")
def test_a_worker_gives_back_the_memory_of_a_task(pool):
    process = psutil.Process(call(pool, os.getpid))
    before = process.memory_info().rss
    # What stays lies above what is freed, so the heap cannot simply shrink.
    source = "import sys\nmany = [b'x' * 9999 + bytes(n % 2) for n in range(9999)]\n"
    call(pool, partial(exec, source + "sys.stays = b'y' * len(many)\ndel many", {}))
    assert process.memory_info().rss < before + 20e6


@contextmanager
def script(task):
    """A script with no `__main__` guard that runs one task, in a folder with a random.py."""
    Path("random.py").write_text("raise SystemExit('imported from the current directory')")
    Path("scripts").mkdir()
    Path("temporary").mkdir()
    Path("scripts/script.py").write_text(
        "import functools, time\n"
        "from katzstore.store.run.workers import workers_for\n"
        "print('once', flush=True)\n"
        "try:\n"
        "    with workers_for(2) as workers, workers.executor(2) as executor:\n"
        f"        executor.start(0, functools.partial({task}))\n"
        "        while (ended := executor.wait()) is None: pass\n"
        "        assert ended == (0, None)\n"
        "except KeyboardInterrupt:\n"
        "    print('interrupted')"
    )
    with psutil.Popen(
        [sys.executable, "scripts/script.py"],
        start_new_session=True,
        env=os.environ | {"TMPDIR": str(Path("temporary").absolute())},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        try:
            yield process
        except BaseException:
            process.kill()
            raise
    assert not os.listdir("temporary")


@pytest.mark.parametrize("whole_group", [False, True])
def test_ctrl_c_while_a_pool_starts_is_quiet_in_a_script_with_no_guard(whole_group):
    """Sent to the children alone, it shows what they would print if their parent were slow."""
    with script(f"time.sleep, {600 * whole_group}") as process:
        while process.poll() is None:
            children = process.children()
            if whole_group and workers_of(process):
                os.killpg(process.pid, signal.SIGINT)
                break
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.send_signal(signal.SIGINT)
            time.sleep(0.01)
        assert process.communicate(timeout=60)[0] == "once\n" + "interrupted\n" * whole_group


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux kills a child with its parent")
def test_a_killed_parent_leaves_nothing_though_a_worker_holds_the_gil():
    holds = "import os, ctypes; os.mkdir('begun'); ctypes.PyDLL(None).sleep(99)"
    with script(f"exec, {holds!r}, {{}}") as process:
        eventually(Path("begun").exists)
        children = process.children()
        process.kill()
        assert process.communicate(timeout=60)[0] == "once\n"
        eventually(lambda: gone(children))
