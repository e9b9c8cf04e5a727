"""The connection to a Dask scheduler, whose every failure ends the run with one sentence."""

import logging
import multiprocessing
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from katzstore.errors import InputError, KatzError, ResourceError
from katzstore.store.disk.files import RESUMES

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 5
_WORKER_WAIT_SECONDS = 30


@dataclass(frozen=True)
class Cluster:
    address: str
    client: "Client"
    # Exceptions that ended a callback in the client's thread. Dask only logs them.
    _uncaught: list[BaseException] = field(default_factory=list)

    def _broken(self, error: BaseException | None) -> bool:
        """Whether the connection is gone. A call may find that out before the client does."""
        return self.client.status != "running" or isinstance(error, OSError)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """Wrap every call to Dask in this, or its OSError would be taken for the disk's."""
        try:
            yield
        except KatzError:
            raise
        except Exception as error:
            if self._broken(error):
                cause = f"the scheduler at {self.address} was lost. Check that it is up."
            else:
                cause = f"{type(error).__name__}: {error}. Check that its workers have katzstore."
            raise ResourceError(f"The cluster failed: {cause} {RESUMES}") from error

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Note what fails in the client's thread, and drop the logs of a broken connection."""
        loop = self.client.loop

        def wanted(record: logging.LogRecord) -> bool:
            error = record.exc_info[1] if record.exc_info else None
            in_callback = record.name == "tornado.application"
            if error and in_callback and loop and loop.current(instance=False) is loop:
                self._uncaught.append(error)
                return False
            return not self._broken(error)

        with ExitStack() as stack:
            # A logger's filter does not see the records of its children.
            for name in list(logging.root.manager.loggerDict):
                if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
                    logger = logging.getLogger(name)
                    logger.addFilter(wanted)
                    stack.callback(logger.removeFilter, wanted)
            yield

    def results(self, calls: Sequence[Any], jobs: int, **options: Any) -> Iterator[Any]:
        """Run joblib's calls on the cluster.

        A task that Dask fails to send or to fetch is never reported, and joblib would wait for it
        for ever. So a watcher makes joblib time out once something has failed.
        """
        import joblib

        finished = threading.Event()

        def watch() -> None:
            while not finished.wait(0.2):
                if self._uncaught or self.client.status != "running":
                    parallel.timeout = 0

        with self._explaining():
            with joblib.parallel_config("dask", client=self.client):
                parallel = joblib.Parallel(max(2, jobs), **options)
            threading.Thread(target=watch, daemon=True).start()
            try:
                yield from parallel(calls)
            except multiprocessing.TimeoutError as error:
                raise (self._uncaught[0] if self._uncaught else error) from None
            finally:
                finished.set()

    def threads(self) -> int:
        with self._explaining():
            return int(sum(self.client.nthreads().values()))  # type: ignore[no-untyped-call]

    def wait_for_a_worker(self) -> None:
        with self._explaining():
            try:
                self.client.wait_for_workers(1, _WORKER_WAIT_SECONDS)
            except TimeoutError:
                raise ResourceError(
                    f"The Dask scheduler at {self.address} has no workers. Start some with "
                    f"`dask worker {self.address} --nthreads 1`."
                ) from None


def _client(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'katzstore[dask]'.") from None
    if not address.strip():
        raise InputError("The scheduler's address is empty. Write it as tcp://HOST:PORT.")
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{address!r} is not a scheduler's address ({error}). Write it as tcp://HOST:PORT."
        ) from None
    except (OSError, RuntimeError):
        raise ResourceError(
            f"Cannot reach the Dask scheduler at {address}. Check that it runs and the address."
        ) from None


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """The cluster at this address, once it has a worker."""
    cluster = Cluster(address, _client(address))
    with cluster.listening(), cluster.client:
        cluster.wait_for_a_worker()
        yield cluster
