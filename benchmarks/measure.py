"""The time and the peak memory of a whole process with its children."""

import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import median

import psutil

_SAMPLE_SECONDS = 0.1


@dataclass(frozen=True)
class Measure:
    seconds: float
    #: Resident bytes of the largest process, and of all together, sampled ten times a second.
    largest: int
    total: int
    output: str


def measure(command: Sequence[str], stdin: str = "") -> Measure:
    """Run a command, which must succeed."""
    largest = total = 0
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = psutil.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=log, text=True)
        process.stdin.write(stdin)
        process.stdin.close()
        sampled = started
        while process.poll() is None:
            time.sleep(0.002)
            if time.perf_counter() - sampled > _SAMPLE_SECONDS:
                sampled = time.perf_counter()
                with suppress(psutil.Error):
                    sizes = [p.memory_info().rss for p in (process, *process.children(True))]
                    largest, total = max(largest, *sizes), max(total, sum(sizes))
        seconds = time.perf_counter() - started
        output.seek(0)
        log.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{log.read()}")
        return Measure(seconds, largest, total, output.read())


def typical(runs: Sequence[Measure]) -> float:
    return median(run.seconds for run in runs)
