"""The time and the peak memory of a whole process with its children."""

import subprocess
import tempfile
import threading
import time
from collections.abc import Collection, Sequence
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
    #: What it wrote to standard error.
    log: str


def _sample(process: psutil.Process, ended: threading.Event, samples: list[list[int]]) -> None:
    while not ended.wait(_SAMPLE_SECONDS):
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            samples.append([member.memory_info().rss for member in family])


def measure(
    command: Sequence[str],
    stdin: str = "",
    *,
    folder: Path | None = None,
    statuses: Collection[int] = (0,),
) -> Measure:
    """Run a command in a folder. It must end with one of these exit statuses."""
    samples = [[0]]
    ended = threading.Event()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=output, stderr=log, text=True, cwd=folder
        )
        watched = psutil.Process(process.pid)
        threading.Thread(target=_sample, args=(watched, ended, samples), daemon=True).start()
        process.communicate(stdin)
        seconds = time.perf_counter() - started
        ended.set()
        output.seek(0)
        log.seek(0)
        if process.returncode not in statuses:
            raise SystemExit(f"{' '.join(command)} failed:\n{log.read()}")
        largest = max(map(max, samples))
        return Measure(seconds, largest, max(map(sum, samples)), output.read(), log.read())


def typical(runs: Sequence[Measure]) -> float:
    return median(run.seconds for run in runs)
