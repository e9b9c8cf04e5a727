"""Real Dask clusters on loopback."""

import json
import subprocess
import sys
from contextlib import ExitStack
from itertools import count

import pytest
from support import eventually


class Dask:
    """A scheduler and its workers, in a folder where the store's relative path means nothing."""

    def __init__(self, stack, folder, **options):
        self.stack, self.folder, self.workers = stack, folder, []
        self.numbers = count()
        file = folder / "scheduler.json"
        words = "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file
        self.scheduler = self._launch("scheduler", *words, **options)
        eventually(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _launch(self, *words, **options):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        process = self.stack.enter_context(
            subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL, **options)
        )
        self.stack.callback(process.kill)
        return process

    def client(self):
        from distributed import Client

        return Client(self.address, set_as_default=False)

    def add_worker(self, memory="2GB", **options):
        words = "--nthreads", "1", "--no-nanny", "--memory-limit", str(memory)
        name = f"worker-{next(self.numbers)}"
        self.workers.append(self._launch("worker", self.address, *words, "--name", name, **options))
        self.workers[-1].name = name
        return self.workers[-1]

    def with_workers(self, number):
        """Make it this many, whatever an earlier test has killed."""
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) > number:
            self.workers.pop().kill()
        while len(self.workers) < number:
            self.add_worker()
        names = {worker.name for worker in self.workers}

        def listed(client):
            workers = client.scheduler_info(n_workers=-1)["workers"].values()
            return {worker["name"] for worker in workers if worker["status"] == "running"}

        with self.client() as client:
            eventually(lambda: listed(client) == names)
        return self


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with ExitStack() as stack:
        yield Dask(stack, tmp_path_factory.mktemp("cluster"))


@pytest.fixture
def own(tmp_path_factory):
    with ExitStack() as stack:
        yield lambda **options: Dask(stack, tmp_path_factory.mktemp("cluster"), **options)
