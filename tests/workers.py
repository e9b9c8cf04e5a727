"""The processes of a local pool, as seen from outside."""

from contextlib import suppress

import psutil


def workers_of(process):
    """Its children, without the two that track loky's semaphores."""
    workers = []
    for child in process.children():
        with suppress(psutil.NoSuchProcess):
            if "--process-name" in child.cmdline():
                workers.append(child)
    return workers


def gone(processes):
    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(alive, processes))
