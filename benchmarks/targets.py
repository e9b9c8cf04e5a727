"""The speed and memory targets, as whole processes on empty stores, side by side with a baseline.

The baselines are literal.gp and family.gp, which need PARI/GP's `gp`, and release 1, which is taken
from git. The machine must be otherwise idle. It prints the tables of docs/performance.md, and exits
with 1 if a target is missed.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache
from pathlib import Path

import family
from measure import Measure, measure, typical

from katzstore.modular.conjecture import PUBLISHED
from katzstore.store import Store
from katzstore.store.plan.costs import size_text

ROOT = Path(__file__).absolute().parent.parent
RELEASE_1 = "66b01ef"
GP = ["gp", "-q", "-s", "4G", str(ROOT / "benchmarks" / "literal.gp")]
GP_WEIGHTS = {5: 150, 7: 80, 11: 32, 13: 26, 17: 20, 37: 6}
# pandas, where it is installed, would slow this import down and flatter the ratio.
IMPORTS = [
    sys.executable,
    "-c",
    "import sys; sys.modules['pandas'] = None; import sqlite_utils, click",
]
GB = 10**9


def ratios(run: Measure) -> list[Fraction]:
    """The certified minima that a run printed."""
    return [Fraction(row["min_ratio"]) for row in json.loads(run.output) if row["certified"]]


def in_gp(calls: list[tuple[int, int, int]]) -> tuple[Measure, list[Fraction]]:
    run = measure(GP, "".join(f"minratio{call}\n" for call in calls))
    return run, [Fraction(ratio) for ratio in re.findall(r"\[(\d+/\d+),", run.output)]


def disk(store: Path) -> int:
    return sum(file.stat().st_size for file in store.rglob("*") if file.is_file())


class Bench:
    def __init__(self, folder: Path, patience: float | None) -> None:
        self.folder, self.patience = folder.absolute(), patience
        self.targets: list[str] = []
        self.runs: list[str] = []
        self.missed = False
        self.refined = cache(self._refined)
        self.old = self.folder / "release-1"
        self.old.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE_1])
        subprocess.run(["tar", "-x", "-C", self.old], input=archive, check=True)
        for source in (ROOT, self.old):
            folders = [source / name for name in ("katzstore", "store", "cli")]
            subprocess.run([sys.executable, "-m", "compileall", "-q", *folders], check=True)

    def katzstore(
        self, store: Path, line: str, source: Path = ROOT, limit: float | None = None
    ) -> Measure:
        """Python finds the package in the folder that it is started in."""
        words = ["--store", str(store), *line.split(), "--format", "json"]
        return measure([sys.executable, "-m", "katzstore", *words], folder=source, limit=limit)

    def empty(self, name: str) -> Path:
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.folder / name

    def target(self, work: str, target: str, measured: str, met: bool) -> None:
        self.missed |= not met
        self.targets.append(f"| {work} | {target} | {measured}{'' if met else ' **missed**'} |")
        print(self.targets[-1], file=sys.stderr, flush=True)

    def faster(
        self, work: str, least: float, name: str, ours: float, theirs: float, over: bool = False
    ) -> None:
        ratio = f"{'over ' * over}{theirs / ours:.3g}"
        times = f"{ratio} times ({ours:.1f} s against {theirs:.1f} s)"
        self.target(work, f"≥ {least:g} times as fast as {name}", times, theirs / ours >= least)

    def _refined(self, p: int, i_max: int, jobs: int) -> tuple[Measure, Path]:
        """Refine an empty store, and list its cost beside the estimate of --dry-run."""
        store = self.empty(f"p{p}-i{i_max}-jobs{jobs}")
        plan = Store(store).refine(p, i_max, jobs=jobs, dry_run=True).plan
        assert plan is not None
        run = self.katzstore(
            store, f"refine --p {p} --i-max {i_max} --until-conclusive --jobs {jobs}"
        )
        assert len(ratios(run)) == 1
        self.runs.append(
            f"| p = {p}, i ≤ {i_max} | {plan.jobs} | {run.seconds:.1f} s ({plan.seconds} s) | "
            f"{size_text(run.total)} ({size_text(plan.memory_bytes)}) | {size_text(disk(store))} "
            f"({size_text(plan.disk_bytes)}) |"
        )
        print(self.runs[-1], file=sys.stderr, flush=True)
        return run, store

    def against_release_1(self, p: int, i_max: int, least: float) -> None:
        """If it finishes, every valuation must agree too."""
        (ours, store), old = self.refined(p, i_max, 2), self.empty(f"old-p{p}-i{i_max}")
        limit = self.patience and max(self.patience, 1.02 * least * ours.seconds)
        line = f"refine --p {p} --i-max {i_max} --until-conclusive"
        theirs = self.katzstore(old, line, self.old, limit)
        assert theirs.stopped or Store(old).fingerprint(p, i_max) == Store(store).fingerprint(
            p, i_max
        )
        work = f"p = {p}" + f", i ≤ {i_max}" * (i_max != p * (p + 1))
        self.faster(work, least, "release 1", ours.seconds, theirs.seconds, theirs.stopped)


def paper(bench: Bench) -> None:
    """Release 1 with --jobs 1 runs the primes one after another, as this one does."""
    gp, old, ours = [], [], []
    for _ in range(9):
        run, expected = in_gp([(p, PUBLISHED[p][0], n) for p, n in GP_WEIGHTS.items()])
        gp.append(run)
        old.append(bench.katzstore(bench.empty("paper"), "reproduce --jobs 1", bench.old))
        ours.append(bench.katzstore(bench.empty("paper"), "reproduce"))
        assert ratios(ours[-1]) == expected
    bench.faster("`reproduce`", 1, "PARI/GP", typical(ours), typical(gp))
    bench.faster("`reproduce`", 1, "release 1 on one job", typical(ours), typical(old))


def p37(bench: Bench) -> None:
    line = "refine --p 37 --until-conclusive"
    ours = [bench.refined(37, 1406, 2)[0], bench.katzstore(bench.empty("p37"), line)]
    theirs, expected = in_gp([(37, 1406, 42)])
    ours.append(bench.katzstore(bench.empty("p37"), line))
    assert ratios(ours[-1]) == expected
    bench.faster("p = 37", 60, "PARI/GP", typical(ours), theirs.seconds)


def p97(bench: Bench) -> None:
    run, store = bench.refined(97, 9506, 2)
    each = (store / "catalog.sqlite").stat().st_size / Store(store).status()[0].exact
    bench.target("p = 97", "≤ 1.5 GB a process", size_text(run.largest), run.largest <= 1.5 * GB)
    bench.target("p = 97", "a store of ≤ 250 MB", size_text(disk(store)), disk(store) <= GB / 4)
    bench.target("p = 97", "a catalog of ≤ 10 bytes an entry", f"{each:.1f}", each <= 10)
    cost = bench.katzstore(store, "verify --deep").seconds / run.seconds
    bench.target(
        "`verify --deep`, p = 97", "≤ 2 times the computation", f"{cost:.2f} times", cost <= 2
    )


def two_jobs(bench: Bench) -> None:
    """For the smaller prime, the medians of three runs each, in turns."""
    line = "refine --p 113 --until-conclusive --jobs"
    runs: dict[int, list[Measure]] = {1: [], 2: []}
    for jobs in (1, 2, 2, 1, 1, 2):
        runs[jobs].append(bench.katzstore(bench.empty("jobs"), f"{line} {jobs}"))
    bench.faster("p = 113, two jobs", 1.6, "one job", typical(runs[2]), typical(runs[1]))
    two, one = (bench.refined(151, 151 * 152, jobs)[0].seconds for jobs in (2, 1))
    bench.faster("p = 151, two jobs", 1.6, "one job", two, one)


def p5_together(bench: Bench) -> None:
    """Both at once, on a core each, so that a drift in the machine's speed meets both alike."""
    line = "refine --p 5 --i-max 6000 --until-conclusive --jobs 1"
    stores = bench.empty("together"), bench.empty("old-together")
    with ThreadPoolExecutor(2) as pool:
        ours, theirs = pool.map(bench.katzstore, stores, (line, line), (ROOT, bench.old))
    assert ratios(ours) == ratios(theirs)
    work = "p = 5, i ≤ 6000, both at once on a core each"
    bench.faster(work, 1, "release 1", ours.seconds, theirs.seconds)


def p199(bench: Bench) -> None:
    small, large = (bench.refined(p, p * (p + 1), 2)[0] for p in (97, 199))
    growth = large.seconds / small.seconds
    bench.target("p = 199", "≤ 35 times our p = 97", f"{growth:.1f} times", growth <= 35)
    bench.target("p = 199", "≤ 8 GB in all", size_text(large.total), large.total <= 8 * GB)


def query(bench: Bench) -> None:
    """On the store of `make results`."""
    store = Store().path.absolute()
    if not (count := len(Store(store).primes())):
        raise SystemExit(f"The job `query` needs the store of `make results` at {store}.")
    pairs = [(measure(IMPORTS), bench.katzstore(store, "query --min-ratio")) for _ in range(7)]
    imports, ours = map(typical, zip(*pairs, strict=True))
    times = f"{ours / imports:.1f} times ({ours:.2f} s against {imports:.2f} s)"
    work = f"`query --min-ratio`, {count} primes"
    bench.target(work, "≤ 3 times `import sqlite_utils, click`", times, ours <= 3 * imports)


def expansions(bench: Bench) -> None:
    for outcome in family.outcomes():
        bench.target(*outcome)


JOBS: dict[str, Callable[[Bench], None]] = {
    "paper": paper,
    "p37": p37,
    "p61": lambda bench: bench.against_release_1(61, 3782, 8),
    "p31-long": lambda bench: bench.against_release_1(31, 4 * 31 * 32, 3),
    "p5-long": lambda bench: bench.against_release_1(5, 6000, 1),
    "p5-together": p5_together,
    "p97": p97,
    "p97-old": lambda bench: bench.against_release_1(97, 9506, 25),
    "two-jobs": two_jobs,
    "p199": p199,
    "family": expansions,
    "query": query,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"some of {', '.join(JOBS)}; by default all")
    parser.add_argument("--keep", type=Path, help="keep the stores in this directory")
    parser.add_argument(
        "--patience",
        type=float,
        metavar="SECONDS",
        help="stop release 1 after this time, once it has lost by the target's ratio",
    )
    options = parser.parse_args()
    if unknown := set(options.jobs) - JOBS.keys():
        parser.error(f"there is no job {unknown.pop()}")
    if not shutil.which("gp"):
        parser.error("the baseline needs gp, from Debian's pari-gp")
    with tempfile.TemporaryDirectory() as scratch:
        (folder := options.keep or Path(scratch)).mkdir(exist_ok=True)
        bench = Bench(folder, options.patience)
        for name in options.jobs or JOBS:
            JOBS[name](bench)
    print("| work | target | measured |\n| --- | --- | --- |", *bench.targets, sep="\n")
    print("\n| `refine` | jobs | time | memory in all | disk |\n" + "| --- " * 5 + "|")
    print(*bench.runs, sep="\n")
    sys.exit(bench.missed)


if __name__ == "__main__":
    main()
