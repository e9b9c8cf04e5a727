"""What this machine can hold, and how much of it this process is allowed."""

import math
import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from katzstore.progress import notice
from katzstore.solvers.costs import PROCESS_BYTES
from katzstore.store.plan.costs import size_text

_PROCESS = Path("/proc/self")
_CGROUPS = Path("/sys/fs/cgroup")

# Address space that is mapped and never resident: libraries, BLAS's buffers, and each thread's
# stack and heap. numpy's BLAS starts at most 64 threads.
_UNTOUCHED_BYTES = 512 << 20
_BLAS_THREAD_BYTES = 82 << 20
_MOST_BLAS_THREADS = 64


@dataclass(frozen=True)
class Machine:
    """Bytes of resident memory for all processes and for one, and of free disk."""

    memory: int
    process_memory: int
    disk: int


def _numbers(*files: Path) -> list[int]:
    """The numbers in these files, or none if one is absent or says that there is no limit."""
    with suppress(OSError, ValueError):
        found = [int(word) for file in files for word in file.read_text().split()]
        if all(number > 0 for number in found):
            return found
    return []


def _setting(name: str) -> int | None:
    text = os.environ.get(name, "").strip()
    return int(text) or None if text.isdecimal() else None


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of this process's control groups, in either version, and of those above them."""
    with suppress(OSError):
        for line in (_PROCESS / "cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                for mount in {controllers, controllers and controller}:
                    yield from (_CGROUPS / mount / part for part in (group, *group.parents))


def allowed_cores(present: int) -> int:
    """Containers and batch systems give a job fewer cores than it can see."""
    limits = [present, _setting("SLURM_CPUS_PER_TASK") or present]
    for group in _cgroups("cpu"):
        first_version = group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us"
        if len(quota := _numbers(group / "cpu.max") or _numbers(*first_version)) == 2:
            limits.append(math.ceil(quota[0] / quota[1]))
    return min(limits)


def _allowed_memory() -> int:
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for group in _cgroups("memory"):
        # Past memory.high a process is not killed, but slowed to a crawl.
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers(group / name)
    return min(limits)


def _untouched() -> int:
    threads = _setting("OPENBLAS_NUM_THREADS") or _setting("OMP_NUM_THREADS") or _MOST_BLAS_THREADS
    expected = _UNTOUCHED_BYTES + _BLAS_THREAD_BYTES * (min(threads, os.cpu_count() or 1) - 1)
    # A program that calls us may have mapped more than that already.
    with suppress(OSError):
        mapped, resident = map(int, (_PROCESS / "statm").read_text().split()[:2])
        return max(expected, (mapped - resident) * os.sysconf("SC_PAGE_SIZE"))
    return expected


def _allowed_to_one(memory: int) -> int:
    """What `ulimit` leaves a process to use. It counts address space, and not resident memory."""
    import resource

    for flag, kind in (("-v", resource.RLIMIT_AS), ("-d", resource.RLIMIT_DATA)):
        limit, untouched = resource.getrlimit(kind)[0], _untouched()
        if 0 < limit < memory + untouched:
            memory = max(0, limit - untouched)
            if memory < 2 * PROCESS_BYTES:
                notice(
                    f"`ulimit {flag}` allows {size_text(limit)} of address space, and libraries "
                    f"and threads take about {size_text(untouched)} of that."
                )
    return memory


def this_machine(store: Path) -> Machine:
    folder = next(part for part in (store, *store.absolute().parents) if part.is_dir())
    disk = shutil.disk_usage(folder).free
    if os.name != "posix":
        return Machine(8 << 30, 8 << 30, disk)
    memory = _allowed_memory()
    return Machine(memory, _allowed_to_one(memory), disk)
