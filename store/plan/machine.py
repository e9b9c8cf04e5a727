"""The cores, memory and disk that this process is allowed, and how it keeps within the memory."""

import ctypes
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.printing import size_text
from katzstore.progress import notice
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.store.disk.files import nearest_folder

_PROCESS = Path("/proc/self")
_CGROUPS = Path("/sys/fs/cgroup")
# Past memory.high a process is not killed, but slowed to a crawl.
_MEMORY_FILES = ("memory.max", "memory.high", "memory.limit_in_bytes")
# Slurm's variables count mebibytes.
_SLURM_UNIT = 1 << 20

# What is assumed where the system does not tell.
_ASSUMED_BYTES = 8 << 30

# Address space that is mapped and never resident: libraries, BLAS's buffers, and each thread's
# stack and heap. numpy's BLAS starts at most 64 threads.
_UNTOUCHED_BYTES = 512 << 20
_BLAS_THREAD_BYTES = 82 << 20
_MOST_BLAS_THREADS = 64
# From glibc's <malloc.h>.
_M_ARENA_MAX = -8

_STDERR = 2
# The handler of FLINT's errors gets the kind of error, a format for printf, and its arguments.
_FlintHandler = ctypes.CFUNCTYPE(None, ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p)


@dataclass(frozen=True)
class Machine:
    """Bytes of resident memory for all processes and for one, and of free disk."""

    memory: int
    process_memory: int
    disk: int
    #: What the user allows with `--memory`, which may be more than there is.
    budget: int | None = None

    @property
    def usable_memory(self) -> int:
        """Of all processes together, within the budget."""
        return self.memory if self.budget is None else min(self.memory, self.budget)


class SharedLimit(NamedTuple):
    """Bytes of memory for all the processes of one group together."""

    #: It tells the groups of one host apart.
    group: str
    memory: int


def _numbers(*files: Path) -> list[int]:
    """The numbers in these files, or none if one is absent or says that there is no limit."""
    with suppress(OSError, ValueError):
        numbers = [int(word) for file in files for word in file.read_text().split()]
        if all(number > 0 for number in numbers):
            return numbers
    return []


def _setting(name: str) -> int | None:
    """The positive number in a variable of the environment, if it holds one."""
    text = os.environ.get(name, "").strip()
    if text.isdecimal() and int(text) > 0:
        return int(text)
    return None


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of this process's control groups, in either version, and of those above them."""
    try:
        lines = (_PROCESS / "cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers:  # Version 2 has one tree for all controllers.
            mounts = {_CGROUPS}
        elif controller in controllers.split(","):
            mounts = {_CGROUPS / controllers, _CGROUPS / controller}
        else:
            continue
        group = Path(name.lstrip("/"))
        for mount in mounts:
            for folder in (group, *group.parents):
                yield mount / folder


def allowed_cores() -> int:
    """The cores that this process may use. Containers and batch systems allow fewer than exist."""
    import joblib

    present: int = joblib.cpu_count()
    # joblib knows the affinity and a container's quota, but not Slurm or nested control groups.
    limits = [present, _setting("SLURM_CPUS_PER_TASK") or present]
    for group in _cgroups("cpu"):
        second_version = _numbers(group / "cpu.max")
        first_version = _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        match second_version or first_version:
            case [quota, period]:
                limits.append(ceil_div(quota, period))
    return min(limits)


def _slurm_memory() -> int | None:
    """The bytes that Slurm gives this job on this host. It need not use a control group."""
    if per_node := _setting("SLURM_MEM_PER_NODE"):
        return per_node * _SLURM_UNIT
    if per_core := _setting("SLURM_MEM_PER_CPU"):
        cores = _setting("SLURM_CPUS_ON_NODE") or _setting("SLURM_CPUS_PER_TASK") or 1
        return per_core * cores * _SLURM_UNIT
    return None


def shared_limits() -> list[SharedLimit]:
    """The host's memory, and the limits of this process's Slurm job and control groups."""
    if os.name != "posix":
        return [SharedLimit("host", _ASSUMED_BYTES)]
    limits = [SharedLimit("host", os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    if job_memory := _slurm_memory():
        limits.append(SharedLimit(f"Slurm job {os.environ.get('SLURM_JOB_ID')}", job_memory))
    # One folder may be listed twice, or under two names.
    for group in {folder.resolve() for folder in _cgroups("memory")}:
        sizes = [number for name in _MEMORY_FILES for number in _numbers(group / name)]
        if sizes:
            # Each container sees its own group under the same path, but not as the same inode.
            limits.append(SharedLimit(f"cgroup {group.stat().st_ino}", min(sizes)))
    return limits


def _untouched() -> int:
    """The bytes of address space that a process maps without using them."""
    asked = _setting("OPENBLAS_NUM_THREADS") or _setting("OMP_NUM_THREADS") or _MOST_BLAS_THREADS
    threads = min(asked, os.cpu_count() or 1)
    expected = _UNTOUCHED_BYTES + _BLAS_THREAD_BYTES * (threads - 1)
    # A program that calls us may have mapped more than that already.
    with suppress(OSError):
        mapped, resident = map(int, (_PROCESS / "statm").read_text().split()[:2])
        return max(expected, (mapped - resident) * os.sysconf("SC_PAGE_SIZE"))
    return expected


@cache
def _of_glibc(name: str) -> Callable[..., object] | None:
    """One of its functions, unless the system has another C library."""
    return getattr(ctypes.CDLL(None), name, None) if os.name == "posix" else None


def _share_one_heap() -> None:
    """Otherwise glibc maps 64 MB for each new thread, such as those of zarr and joblib."""
    if mallopt := _of_glibc("mallopt"):
        mallopt(_M_ARENA_MAX, 1)


def give_back_memory() -> None:
    """glibc keeps what is freed below anything still in use, unless it is told otherwise."""
    if trim := _of_glibc("malloc_trim"):
        trim(0)


@cache
def exit_when_flint_lacks_memory(status: int, message: str = "") -> object:
    """Have this process exit with a status and a message, where FLINT would abort it.

    FLINT's errors cannot be caught, and it reports them on standard output. The result is the
    handler, which the cache keeps alive.
    """
    from flint.types import fmpz

    encoded = message.encode()

    def handle(kind: int, text: bytes, values: int) -> None:
        try:
            if b"allocate" in text:
                os.write(_STDERR, encoded)
                os._exit(status)
            os.write(_STDERR, b"FLINT failed: " + text + b"\n")
        finally:
            os.abort()

    handler = _FlintHandler(handle)
    # A symbol is looked up in an extension module and in the libraries that it links to.
    if set_handler := getattr(ctypes.CDLL(fmpz.__file__), "flint_set_throw", None):
        set_handler(handler)
    return handler


def allowed_to_one(memory: int) -> int:
    """What `ulimit` leaves a process to use. It counts address space, and not resident memory."""
    if os.name != "posix":
        return memory
    import resource

    untouched = _untouched()
    for flag, kind in (("-v", resource.RLIMIT_AS), ("-d", resource.RLIMIT_DATA)):
        limit, _ = resource.getrlimit(kind)
        if 0 < limit < memory + untouched:
            _share_one_heap()
            memory = max(0, limit - untouched)
            if memory < 2 * PROCESS_BYTES:
                notice(
                    f"`ulimit {flag}` allows {size_text(limit)} of address space, and libraries "
                    f"and threads take about {size_text(untouched)} of that."
                )
    return memory


def this_machine(store: Path, budget: int | None = None) -> Machine:
    """What there is for work on a store, with the user's budget of memory in bytes."""
    memory = min(limit.memory for limit in shared_limits())
    return Machine(
        memory=memory,
        process_memory=allowed_to_one(memory),
        disk=shutil.disk_usage(nearest_folder(store)).free,
        budget=budget,
    )
