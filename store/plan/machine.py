"""What this machine can hold."""

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Machine:
    """Bytes of memory for all processes and for one, and of free disk."""

    memory: int
    process_memory: int
    disk: int


def _cgroup_limits() -> list[int]:
    """Containers and batch systems give a job less memory than the machine has."""
    limits = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                for folder in (Path(group), *Path(group).parents):
                    with suppress(OSError, ValueError):
                        limits.append(
                            int(Path(f"/sys/fs/cgroup/{controllers}{folder}/{name}").read_text())
                        )
    return limits


def this_machine(store: Path) -> Machine:
    folder = next(part for part in (store, *store.absolute().parents) if part.is_dir())
    disk = shutil.disk_usage(folder).free
    if os.name != "posix":
        return Machine(8 << 30, 8 << 30, disk)
    import resource

    memory = min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *_cgroup_limits()])
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return Machine(memory, min(memory, limit) if limit > 0 else memory, disk)
