"""The time and the peak memory of a whole process with its children."""

import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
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
    #: Whether it was stopped at its limit.
    stopped: bool


def measure(
    command: Sequence[str],
    stdin: str = "",
    *,
    folder: Path | None = None,
    limit: float | None = None,
) -> Measure:
    """Run a command in a folder. It must succeed, unless it outlasts the limit."""
    largest = total = 0
    stopped = False
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = psutil.Popen(
            command, stdin=subprocess.PIPE, stdout=output, stderr=log, text=True, cwd=folder
        )
        process.stdin.write(stdin)
        process.stdin.close()
        sampled = started
        while process.poll() is None:
            time.sleep(0.002)
            if time.perf_counter() - sampled > _SAMPLE_SECONDS:
                sampled = time.perf_counter()
                if stopped := limit is not None and sampled - started > limit:
                    for each in (*process.children(True), process):
                        each.kill()
                    break
                with suppress(psutil.Error):
                    sizes = [p.memory_info().rss for p in (process, *process.children(True))]
                    largest, total = max(largest, *sizes), max(total, sum(sizes))
        seconds = time.perf_counter() - started
        output.seek(0)
        log.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{log.read()}")
        return Measure(seconds, largest, total, output.read(), stopped)


def typical(runs: Sequence[Measure]) -> float:
    return median(run.seconds for run in runs)
