"""What the benchmarks share: running this checkout beside a release, and listing the targets."""

import json
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from statistics import median

from measure import Measure, measure, typical

from katzstore import Store
from katzstore.arithmetic.printing import size_text
from katzstore.store import Estimate

ROOT = Path(__file__).absolute().parent.parent
#: The commits of the releases that serve as baselines.
RELEASE_2 = "895bfa5"
RELEASE_3 = "0c4ff56"


@dataclass(frozen=True)
class Run:
    """One `refine` of an empty store, beside what --dry-run said of it."""

    measure: Measure
    store: Path
    estimate: Estimate

    @property
    def disk(self) -> int:
        return sum(file.stat().st_size for file in self.store.rglob("*") if file.is_file())


def _library_imports(run: Measure) -> dict[str, float]:
    """The seconds of each import in Python's report of them, but for katzstore's own modules."""
    reported = re.findall(r"import time: +(\d+) \| +\d+ \| +([\w.]+)", run.log)
    # A module counts once, with its first line, even if workers report it too.
    seconds = {name: int(microseconds) / 10**6 for microseconds, name in reversed(reported)}
    return {name: time for name, time in seconds.items() if not name.startswith("katzstore")}


@dataclass(frozen=True)
class Comparison:
    """Runs of one command by this checkout and by a release, made in turns."""

    work: str
    release: str
    ours: Sequence[Measure]
    theirs: Sequence[Measure]

    @property
    def new_import_seconds(self) -> float:
        """The median time that we take to import the libraries which the release does not."""
        shared = _library_imports(self.theirs[0])
        return median(
            sum(seconds for name, seconds in _library_imports(run).items() if name not in shared)
            for run in self.ours
        )


def _compile(source: Path) -> None:
    folders = [source / name for name in ("katzstore", "store", "cli")]
    subprocess.run([sys.executable, "-m", "compileall", "-q", *folders], check=True)


def certified_ratios(run: Measure) -> list[Fraction]:
    return [Fraction(row["min_ratio"]) for row in json.loads(run.output) if row["certified"]]


def range_name(p: int, i_max: int) -> str:
    return f"p = {p}" if i_max == p * (p + 1) else f"p = {p}, i ≤ {i_max}"


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.targets: list[str] = []
        self.costs: list[str] = []
        self.missed = False
        _compile(ROOT)

    def source(self, release: str) -> Path:
        """The folder of a release, which is taken from git on first use."""
        source = self.folder / release
        if not source.exists():
            archive = subprocess.check_output(["git", "-C", ROOT, "archive", release])
            source.mkdir()
            subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
            _compile(source)
        return source

    def empty(self, name: str) -> Path:
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.folder / name

    def katzstore(self, store: Path, line: str, release: str | None = None) -> Measure:
        """Run a command of this checkout or of a release."""
        python = [sys.executable, "-X", "importtime"]
        words = ["--store", str(store), *line.split(), "--format", "json"]
        # A time limit that runs out gives the status 3.
        statuses = (0, 3) if "--time-limit" in words else (0,)
        # With -m, Python finds the package in the folder that it is started in.
        folder = self.source(release) if release else ROOT
        return measure([*python, "-m", "katzstore", *words], folder=folder, statuses=statuses)

    def refine(self, p: int, i_max: int, jobs: int, memory: str | None = None) -> Run:
        """Settle a range in an empty store, and list its cost."""
        store = self.empty("ours")
        estimate = Store(store).refine(p, i_max, jobs=jobs, memory=memory, dry_run=True).plan
        assert estimate is not None
        line = f"refine --p {p} --i-max {i_max} --until-conclusive --jobs {jobs}"
        name = range_name(p, i_max)
        if memory is not None:
            line += f" --memory {memory}"
            name += f", `--memory {memory}`"
        run = Run(self.katzstore(store, line), store, estimate)
        assert len(certified_ratios(run.measure)) == 1
        self._list(
            self.costs,
            name,
            str(estimate.jobs),
            f"{run.measure.seconds:.1f} s ({estimate.seconds} s)",
            f"{size_text(run.measure.total)} ({size_text(estimate.memory_bytes)})",
            f"{size_text(run.disk)} ({size_text(estimate.disk_bytes)})",
        )
        return run

    def refine_beside(
        self, release: str, p: int, i_max: int, turns: int = 1
    ) -> tuple[Comparison, Run]:
        """Settle a range on two jobs, in turns, and give our last run too. Both must agree."""
        line = f"refine --p {p} --i-max {i_max} --until-conclusive --jobs 2"
        ours = []
        theirs = []
        for _ in range(turns):
            old = self.empty("theirs")
            theirs.append(self.katzstore(old, line, release))
            run = self.refine(p, i_max, 2)
            ours.append(run.measure)
        assert Store(old).fingerprint(p, i_max) == Store(run.store).fingerprint(p, i_max)
        return Comparison(range_name(p, i_max), release, ours, theirs), run

    def command_beside(self, release: str, line: str, turns: int) -> Comparison:
        """Run any command on empty stores, in turns."""
        ours = []
        theirs = []
        for _ in range(turns):
            theirs.append(self.katzstore(self.empty("theirs"), line, release))
            ours.append(self.katzstore(self.empty("ours"), line))
        return Comparison(f"`{line}`", release, ours, theirs)

    @staticmethod
    def _list(table: list[str], *cells: str) -> None:
        table.append(f"| {' | '.join(cells)} |")
        print(table[-1], file=sys.stderr, flush=True)

    def target(self, work: str, target: str, measured: str, met: bool) -> None:
        if not met:
            self.missed = True
            measured += " **missed**"
        self._list(self.targets, work, target, measured)

    def faster(self, work: str, least: float, name: str, ours: float, theirs: float) -> None:
        measured = f"{theirs / ours:.3g} times ({ours:.1f} s against {theirs:.1f} s)"
        self.target(work, f"≥ {least:g} times as fast as {name}", measured, theirs >= least * ours)

    def faster_than_release(self, runs: Comparison, least: float) -> None:
        self.faster(runs.work, least, f"`{runs.release}`", typical(runs.ours), typical(runs.theirs))

    def at_most_times(self, runs: Comparison, most: float, *, less_imports: bool = False) -> None:
        ours = typical(runs.ours)
        theirs = typical(runs.theirs)
        target = f"≤ {most:g} times as long as `{runs.release}`"
        times = f"{ours:.2f} s"
        if less_imports:
            ours -= runs.new_import_seconds
            target += ", apart from the new libraries' import"
            times += f" − {runs.new_import_seconds:.2f} s"
        measured = f"{ours / theirs:.2f} times ({times} against {theirs:.2f} s)"
        self.target(runs.work, target, measured, ours <= most * theirs)

    def within(self, work: str, what: str, most: int, size: int) -> None:
        self.target(work, f"{what} ≤ {size_text(most)}", size_text(size), size <= most)

    def estimated(self, work: str, run: Run) -> None:
        """--dry-run is to be within a factor of two on time, and within 30% on memory."""
        time = run.estimate.seconds / run.measure.seconds
        target = "`--dry-run` within a factor of 2 on time"
        self.target(work, target, f"{time:.2f} times", 1 / 2 <= time <= 2)
        error = run.estimate.memory_bytes / run.measure.total - 1
        self.target(work, "`--dry-run` within 30% on memory", f"{error:+.0%}", abs(error) <= 0.3)
