"""The speed and memory targets of `slopes` and `hecke-series`, as whole processes on empty stores.

The baselines are slopes_sketch.py and SageMath, which `make test-sage` installs. They run side by
side with katzstore, and must give the same values. The machine must be otherwise idle. It prints a
table, and exits with 1 if a target is missed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from measure import Measure, measure, typical

ROOT = Path(__file__).absolute().parent.parent
SKETCH = ROOT / "benchmarks" / "slopes_sketch.py"
MOST_BYTES = 10**9
#: katzstore's runs are short, so each is timed this often, and the median counts.
REPEATS = 3

SAGE_SCRIPT = """
import sys
import sage.all__sagemath_schemes
from sage.modular.overconvergent.hecke_series import hecke_series

p, k, precision = map(int, sys.argv[1:])
print(*hecke_series(p, 1, k, precision).list())
"""


@dataclass(frozen=True)
class Job:
    """Some work, as katzstore and the sketch are asked for it, and the ratio to reach."""

    name: str
    line: str
    sketch_line: str
    least_ratio: float


SERIES = Job(
    name="the series of p = 97, k = 0, modulo p^20",
    line="hecke-series --p 97 --weight 0 --precision 20",
    sketch_line="series 97 0 20",
    least_ratio=3,
)
JOBS = (
    Job("100 slopes of p = 5, k = 0", "slopes --p 5 --weight 0 --count 100", "slopes 5 0 100", 5),
    Job(
        "100 slopes of p = 13, k = 0", "slopes --p 13 --weight 0 --count 100", "slopes 13 0 100", 5
    ),
    Job(
        "20 slopes of p = 59, k = 1000",
        "slopes --p 59 --weight 1000 --count 20",
        "slopes 59 1000 20",
        5,
    ),
    Job(
        "50 boundary slopes of p = 13, k = 0",
        "slopes --boundary --p 13 --weight 0 --count 50",
        "boundary 13 0 50",
        5,
    ),
    SERIES,
)
LEAST_RATIO_TO_SAGE = 30

#: Work for two jobs against one, and the ratio to reach. Coleman's decomposition leaves little of
#: the first range but the start of the processes. Each weight of the second needs a corner of U_p.
RANGES = {
    "slopes --p 59 --weight 100..300 --count 10": 1.15,
    "slopes --p 59 --weight -800..-100 --count 10": 1.7,
}


@dataclass(frozen=True)
class Outcome:
    """Our runs of some work, against the seconds and the values of a baseline."""

    work: str
    baseline: str
    least_ratio: float
    runs: Sequence[Measure]
    baseline_seconds: float
    baseline_values: list[str]

    @property
    def ratio(self) -> float:
        return self.baseline_seconds / typical(self.runs)

    @property
    def memory(self) -> int:
        return max(run.total for run in self.runs)

    def faults(self) -> Iterator[str]:
        """Whatever keeps the target from being met."""
        if any(values(run) != self.baseline_values for run in self.runs):
            yield "other values"
        if self.ratio < self.least_ratio:
            yield "too slow"
        if self.memory >= MOST_BYTES:
            yield "too much memory"

    def line(self) -> str:
        """Its line of the table."""
        seconds = f"{typical(self.runs):.2f} s against {self.baseline_seconds:.2f} s"
        cells = [
            self.work,
            f"≥ {self.least_ratio:g} times as fast as {self.baseline}",
            f"{self.ratio:.3g} times ({seconds})",
            f"{self.memory // 10**6} MB",
            ", ".join(self.faults()) or "met",
        ]
        return f"| {' | '.join(cells)} |"


def katzstore(line: str, jobs: int) -> Measure:
    """Run a command on an empty store. Python finds the package in the folder that it starts in."""
    with tempfile.TemporaryDirectory() as folder:
        words = ["--store", str(Path(folder) / "store"), *line.split()]
        options = ["--jobs", str(jobs), "--format", "json"]
        return measure([sys.executable, "-m", "katzstore", *words, *options], folder=ROOT)


def values(run: Measure) -> list[str]:
    """All the slopes or coefficients that a run of katzstore printed."""
    found = []
    for result in json.loads(run.output):
        found += result["slopes"] if "slopes" in result else result["coefficients"]
    return found


def against(job: Job, baseline: str, least_ratio: float, command: Sequence[str]) -> Outcome:
    """A job on one core, against a program that prints the same values."""
    theirs = measure(command)
    ours = [katzstore(job.line, jobs=1) for _ in range(REPEATS)]
    return Outcome(job.name, baseline, least_ratio, ours, theirs.seconds, theirs.output.split())


def on_two_jobs(line: str, least_ratio: float) -> Outcome:
    """Two jobs against one, in turns."""
    alone = []
    together = []
    for _ in range(REPEATS):
        alone.append(katzstore(line, jobs=1))
        together.append(katzstore(line, jobs=2))
    work = f"`{line}` on two jobs"
    return Outcome(work, "one job", least_ratio, together, typical(alone), values(alone[0]))


def outcomes(sage: Path) -> Iterator[Outcome]:
    """Every target in turn."""
    for job in JOBS:
        sketch = [sys.executable, str(SKETCH), *job.sketch_line.split()]
        yield against(job, "the sketch", job.least_ratio, sketch)
    _, *numbers = SERIES.sketch_line.split()
    yield against(SERIES, "SageMath", LEAST_RATIO_TO_SAGE, [str(sage), "-c", SAGE_SCRIPT, *numbers])
    for line, least_ratio in RANGES.items():
        yield on_two_jobs(line, least_ratio)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = ROOT / ".venv-sage" / "bin" / "python"
    parser.add_argument("--sage", type=Path, default=default, help="a Python that has SageMath")
    sage = parser.parse_args().sage
    if not sage.exists():
        sys.exit(f"{sage} does not exist. Run `make test-sage`, or name another with --sage.")
    folders = [ROOT / name for name in ("katzstore", "store", "cli")]
    subprocess.run([sys.executable, "-m", "compileall", "-q", *folders], check=True)

    print("| work | target | measured | memory | outcome |")
    print("| --- | --- | --- | --- | --- |")
    missed = False
    for outcome in outcomes(sage):
        print(outcome.line(), flush=True)
        missed = missed or any(outcome.faults())
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
