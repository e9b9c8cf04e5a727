"""The local pool, with workers that die at each point of their lives."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from support import eventually

from katzstore import ResourceError
from katzstore.progress import listening
from katzstore.store.run.pool import Pool

# Far more than a pipe holds.
LARGE = 20_000_000


@pytest.fixture
def pool():
    pool = Pool()
    pool.resize(1)
    yield pool
    pool.resize(0)


def result(pool):
    while (finished := pool.wait()) is None:
        pass
    return finished[1]


def call(pool, task):
    pool.start("step", task)
    return result(pool)


def worker(pool):
    (only,) = pool._workers
    return only


def halfway_through_a_reply(pool):
    pool.start("step", partial(bytes, LARGE))
    assert worker(pool).pipe.poll(60)


def test_a_task_runs_again_wherever_its_worker_dies(pool):
    heard = []
    with listening(heard.append):
        worker(pool).process.kill()  # It is starting, and the task is too large to send at once.
        assert call(pool, partial(len, bytes(LARGE))) == LARGE

        heard.clear()
        worker(pool).process.kill()
        worker(pool).process.wait()  # It was idle, so no task is lost.
        assert (call(pool, partial(pow, 2, 5)), heard) == (32, [])

        once = "import os, time\nif not os.path.exists('begun'): os.mkdir('begun'); time.sleep(99)"
        pool.start("step", partial(exec, once, {}))
        eventually(Path("begun").exists)
        worker(pool).process.kill()
        assert result(pool) is None

        halfway_through_a_reply(pool)
        worker(pool).process.kill()
        assert result(pool) == bytes(LARGE)
    assert [said.message for said in heard] == [
        "A worker was killed, perhaps for lack of memory. Its task is run again."
    ] * 2


def test_ctrl_c_ends_the_wait_for_the_rest_of_a_reply(pool):
    halfway_through_a_reply(pool)
    worker(pool).process.send_signal(signal.SIGSTOP)
    main = threading.main_thread().ident
    with pytest.raises(KeyboardInterrupt):  # noqa: PT012
        threading.Timer(0.2, signal.pthread_kill, [main, signal.SIGINT]).start()
        result(pool)


def test_a_task_that_kills_every_worker_ends_the_run_with_the_cause(pool):
    with pytest.raises(ResourceError, match=r"died 3 times.*status 7.*resumes"):
        call(pool, partial(os._exit, 7))


def test_what_a_task_raises_is_raised_and_the_worker_lives_on(pool):
    before = call(pool, os.getpid)
    with pytest.raises(ZeroDivisionError):
        call(pool, partial(divmod, 1, 0))
    with pytest.raises(TypeError, match="pickle"):
        call(pool, threading.Lock)
    assert call(pool, os.getpid) == before


def test_workers_have_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    pool = Pool()
    pool.resize(1)
    assert call(pool, partial(os.getenv, "OPENBLAS_NUM_THREADS")) == "1"
    process = worker(pool).process
    del pool
    assert process.poll() is not None


@pytest.mark.skipif(sys.platform != "linux", reason="only glibc is told to give memory back")
def test_a_worker_gives_back_the_memory_of_a_task(pool):
    process = psutil.Process(call(pool, os.getpid))
    before = process.memory_info().rss
    # What stays lies above what is freed, so the heap cannot simply shrink.
    source = "import sys\nmany = [b'x' * 9999 + bytes(n % 2) for n in range(9999)]\n"
    call(pool, partial(exec, source + "sys.stays = b'y' * len(many)\ndel many", {}))
    assert process.memory_info().rss < before + 20e6


@pytest.mark.parametrize("whole_group", [False, True])
def test_ctrl_c_while_a_pool_starts_is_quiet_in_a_script_with_no_guard(whole_group):
    """Sent to the children alone, it shows what they would print if their parent were slow."""
    Path("script.py").write_text(
        "import functools, time\n"
        "from katzstore.store.run.workers import Workers\n"
        "print('once', flush=True)\n"
        "try:\n"
        "    with Workers().executor(2) as executor:\n"
        f"        executor.start(0, functools.partial(time.sleep, {600 * whole_group}))\n"
        "        assert executor.wait() == (0, None)\n"
        "except KeyboardInterrupt:\n"
        "    print('interrupted')"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with psutil.Popen([sys.executable, "script.py"], start_new_session=True, **pipes) as process:
        try:
            while process.poll() is None:
                children = process.children()
                if whole_group and children:
                    os.killpg(process.pid, signal.SIGINT)
                    break
                for child in children:
                    with suppress(psutil.NoSuchProcess):
                        child.send_signal(signal.SIGINT)
                time.sleep(0.01)
            assert process.communicate(timeout=60)[0] == "once\n" + "interrupted\n" * whole_group
        except BaseException:
            process.kill()
            raise
