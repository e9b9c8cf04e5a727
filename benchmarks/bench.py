"""What the benchmarks share: running this release and the last, and keeping the score."""

import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from measure import Measure, measure, typical

from katzstore import Store
from katzstore.arithmetic.sizes import size_text
from katzstore.store import Estimate

ROOT = Path(__file__).absolute().parent.parent
RELEASE_2 = "895bfa5"


@dataclass(frozen=True)
class Run:
    """One `refine` of an empty store, beside what --dry-run said of it."""

    measure: Measure
    store: Path
    estimate: Estimate

    @property
    def disk(self) -> int:
        return sum(file.stat().st_size for file in self.store.rglob("*") if file.is_file())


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
        self.release_2 = self.folder / "release-2"
        self.release_2.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE_2])
        subprocess.run(["tar", "-x", "-C", self.release_2], input=archive, check=True)
        for source in (ROOT, self.release_2):
            folders = [source / name for name in ("katzstore", "store", "cli")]
            subprocess.run([sys.executable, "-m", "compileall", "-q", *folders], check=True)

    def empty(self, name: str) -> Path:
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.folder / name

    def katzstore(self, store: Path, line: str, source: Path = ROOT) -> Measure:
        """Python finds the package in the folder that it is started in."""
        words = ["--store", str(store), *line.split(), "--format", "json"]
        # A time limit that runs out gives the status 3.
        statuses = (0, 3) if "--time-limit" in words else (0,)
        return measure(
            [sys.executable, "-m", "katzstore", *words], folder=source, statuses=statuses
        )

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

    def against_release_2(self, p: int, i_max: int, least: float, turns: int = 1) -> Run:
        """Both on two jobs, in turns. Every valuation must agree."""
        line = f"refine --p {p} --i-max {i_max} --until-conclusive --jobs 2"
        ours = []
        theirs = []
        for _ in range(turns):
            old = self.empty("theirs")
            theirs.append(self.katzstore(old, line, self.release_2))
            run = self.refine(p, i_max, 2)
            ours.append(run.measure)
        assert Store(old).fingerprint(p, i_max) == Store(run.store).fingerprint(p, i_max)
        self.faster(range_name(p, i_max), least, "release 2", typical(ours), typical(theirs))
        return run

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

    def within(self, work: str, what: str, most: int, size: int) -> None:
        self.target(work, f"{what} ≤ {size_text(most)}", size_text(size), size <= most)

    def estimated(self, work: str, run: Run) -> None:
        """--dry-run is to be within 50% on time, and 30% on memory."""
        for what, estimate, true, margin in [
            ("time", run.estimate.seconds, run.measure.seconds, 0.5),
            ("memory", run.estimate.memory_bytes, run.measure.total, 0.3),
        ]:
            error = estimate / true - 1
            target = f"`--dry-run` within {margin:.0%} on {what}"
            self.target(work, target, f"{error:+.0%}", abs(error) <= margin)
