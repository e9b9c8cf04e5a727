"""`--scheduler`, against a real Dask scheduler and two worker processes on loopback."""

import inspect
import json
import logging
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from logging.handlers import BufferingHandler
from pathlib import Path

import joblib
import pytest
from distributed import Client
from distributed.comm import CommClosedError
from support import eventually, everything, read_until, start

from katzstore import ResourceError
from katzstore.store import Store
from katzstore.store.run.cluster import connected


@pytest.fixture
def cluster(tmp_path):
    """(address, scheduler, workers). The store's relative path means nothing to the workers."""
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:

        def launch(*words):
            command = [
                sys.executable,
                "-m",
                "dask",
                *words,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
            ]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        file = elsewhere / "scheduler.json"
        scheduler = launch(
            "scheduler",
            "--port",
            "0",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            file,
        )
        eventually(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = [launch("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, 60)
        yield address, scheduler, workers


def forbid(folder):
    """Make a worker fail if it opens anything in this folder."""

    def hook(event, arguments):
        if event == "open" and str(arguments[0]).startswith(folder):
            raise PermissionError("workers have no shared disk")

    sys.addaudithook(hook)


def test_a_cluster_gives_the_same_results_though_a_worker_dies(cluster, tmp_path):
    address, _, workers = cluster
    with Client(address, set_as_default=False) as client:
        client.run(
            exec,
            f"import sys\n{inspect.getsource(forbid)}\nforbid({str(tmp_path / 'katz.store')!r})",
            {},
        )
    with start(f"refine --p 29 --p 5 --until-conclusive --scheduler {address}") as process:
        read_until(process, "(steps)")
        read_until(process, "(steps)")
        workers[0].kill()
        rest = process.stderr.read()
        assert (process.wait(), "Traceback" in rest) == (0, False), rest
    for p in (5, 29):
        Store("local").refine(p, until_conclusive=True, jobs=1)
    assert everything(Store()) == everything(Store("local"))


@pytest.mark.parametrize(
    ("moment", "victim"),
    [("built basis", "scheduler"), ("solved", "scheduler"), ("(steps)", "client")],
)
def test_a_cut_connection_is_one_sentence_and_the_store_resumes(cluster, moment, victim):
    address, scheduler, _ = cluster
    with start(f"refine --p 37 --until-conclusive --scheduler {address}") as process:
        read_until(process, moment)
        if victim == "scheduler":
            scheduler.kill()
            status, words = 1, f"The cluster failed: the scheduler at {address} was lost"
        else:
            process.send_signal(signal.SIGINT)
            status, words = 130, "Interrupted"
        said = [line for line in process.stderr if not line.startswith("p = 37")]
        assert (process.wait(), [words in line for line in said]) == (status, [True]), said
    assert Store().verify().ok
    assert Store().refine(37, 100, until_conclusive=True).conclusive


def test_a_scheduler_lost_between_tasks_is_named_and_only_its_noise_is_dropped(cluster):
    address, scheduler, _ = cluster
    log, heard = logging.getLogger("distributed.client"), BufferingHandler(1000)
    with ExitStack() as stack:
        log.addHandler(heard)
        stack.callback(log.removeHandler, heard)
        with connected(address) as connection:
            log.error("before")
            with pytest.raises(ResourceError, match="ZeroDivisionError"):
                list(connection.results([joblib.delayed(divmod)(1, 0)], 2))
            scheduler.kill()
            eventually(lambda: connection.client.status == "closed")
            for call in (connection.threads, connection.wait_for_a_worker):
                with pytest.raises(ResourceError, match="was lost"):
                    call()
        log.error("after")
    assert [record.getMessage() for record in heard.buffer] == ["before", "after"]


@pytest.mark.parametrize(
    ("error", "words"), [(CommClosedError(), "was lost"), (EOFError("cut"), "EOFError: cut")]
)
def test_a_result_that_cannot_be_fetched_ends_the_run(cluster, monkeypatch, error, words):
    async def fail(*_, **__):
        raise error

    monkeypatch.setattr(Client, "_gather", fail)
    with pytest.raises(ResourceError, match=words):
        Store().refine(5, scheduler=cluster[0])


def test_an_unreachable_scheduler_is_a_clear_error(run):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert address in run(f"refine --p 5 --scheduler {address}", status=1).stderr
    assert "tcp://HOST:PORT" in run("refine --p 5 --scheduler nonsense://x", status=2).stderr
    assert not Path("katz.store").exists()


def test_without_dask_the_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "katzstore[dask]" in run("refine --p 5 --scheduler tcp://127.0.0.1:1", status=2).stderr
