"""The speed and memory targets, as whole processes on empty stores, beside literal.gp.

It needs PARI/GP's `gp`, and an otherwise idle machine. It prints the tables of
docs/performance.md, and exits with 1 if a target is missed.
"""

import argparse
import json
import re
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from fractions import Fraction
from math import log2
from pathlib import Path

from measure import Measure, measure, typical

from katzstore.modular.conjecture import PUBLISHED
from katzstore.store import Store
from katzstore.store.plan.costs import size_text

BASELINE = ["gp", "-q", "-s", "4G", str(Path(__file__).with_name("literal.gp"))]
BASELINE_WEIGHTS = {5: 150, 7: 80, 11: 32, 13: 26, 17: 20, 37: 6}
# pandas, where it is installed, would slow this import down and flatter the ratio.
IMPORTS = [
    sys.executable,
    "-c",
    "import sys; sys.modules['pandas'] = None; import sqlite_utils, click",
]
GB = 10**9


def katzstore(store: Path, line: str) -> Measure:
    return measure(
        [
            sys.executable,
            "-m",
            "katzstore",
            "--store",
            str(store),
            *line.split(),
            "--format",
            "json",
        ]
    )


def baseline(calls: list[tuple[int, int, int]]) -> tuple[Measure, list[Fraction]]:
    run = measure(BASELINE, "".join(f"minratio{call}\n" for call in calls))
    return run, [Fraction(ratio) for ratio in re.findall(r"\[(\d+/\d+),", run.output)]


def ratios(run: Measure) -> list[Fraction]:
    """The certified minima that a run printed."""
    return [Fraction(row["min_ratio"]) for row in json.loads(run.output) if row["certified"]]


class Report:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.targets: list[str] = []
        self.runs: list[str] = []
        self.missed = False

    def target(self, work: str, target: str, measured: str, met: bool) -> None:
        self.missed |= not met
        self.targets.append(f"| {work} | {target} | {measured}{'' if met else ' **missed**'} |")
        print(self.targets[-1], file=sys.stderr)

    def refine(self, p: int, i_max: int, jobs: int = 2) -> tuple[Measure, Path]:
        """Refine an empty store, and list its cost beside the estimate of --dry-run."""
        store = self.folder / f"p{p}-i{i_max}-jobs{jobs}"
        shutil.rmtree(store, ignore_errors=True)
        plan = Store(store).refine(p, i_max, jobs=jobs, dry_run=True).plan
        assert plan is not None
        run = katzstore(store, f"refine --p {p} --i-max {i_max} --until-conclusive --jobs {jobs}")
        assert len(ratios(run)) == 1
        disk = sum(file.stat().st_size for file in store.rglob("*") if file.is_file())
        self.runs.append(
            f"| p = {p}, i ≤ {i_max} | {jobs} | {run.seconds:.1f} s ({plan.seconds} s) | "
            f"{size_text(run.total)} ({size_text(plan.memory_bytes)}) | {size_text(disk)} "
            f"({size_text(plan.disk_bytes)}) | {stored_share(store):.0%} |"
        )
        print(self.runs[-1], file=sys.stderr)
        return run, store


def stored_share(store: Path) -> float:
    """The size of the coefficients' files over the raw bits of their residues."""
    with closing(sqlite3.connect(store / "catalog.sqlite")) as catalog:
        arrays = catalog.execute(
            "SELECT p, precision, length, weights FROM arrays WHERE kind = 'coefficients'"
        )
        bits = sum(digits * log2(p) * count * len(ks.split(",")) for p, digits, count, ks in arrays)
    return 8 * sum(status.coefficient_bytes for status in Store(store).status()) / bits


def against_the_baseline(report: Report) -> Measure:
    theirs, ours = [], []
    for attempt in range(3):
        run, expected = baseline([(p, PUBLISHED[p][0], n) for p, n in BASELINE_WEIGHTS.items()])
        theirs.append(run)
        ours.append(katzstore(report.folder / f"paper{attempt}", "reproduce"))
        assert ratios(ours[-1]) == expected
    gain = typical(theirs) / typical(ours)
    times = f"{gain:.1f} times ({typical(ours):.2f} s against {typical(theirs):.2f} s)"
    report.target("`reproduce`", "≥ 2 times as fast as the baseline", times, gain >= 2)

    slow, expected = baseline([(37, 1406, 42)])
    fast, _ = report.refine(37, 1406)
    assert ratios(fast) == expected
    gain = slow.seconds / fast.seconds
    report.target(
        "p = 37",
        "≥ 20 times as fast as the baseline",
        f"{gain:.1f} times (the baseline takes {slow.seconds:.0f} s)",
        gain >= 20,
    )
    return fast


def scaling(report: Report, small: Measure) -> Path:
    two, store = report.refine(61, 3782)
    one, _ = report.refine(61, 3782, jobs=1)
    growth, gain = two.seconds / small.seconds, one.seconds / two.seconds
    largest = max(one.largest, two.largest)
    report.target("p = 61", "≤ 16 times our p = 37", f"{growth:.1f} times", growth <= 16)
    report.target("p = 61", "≤ 2 GB a process", size_text(largest), largest <= 2 * GB)
    report.target("p = 61", "≥ 1.6 times as fast on two jobs", f"{gain:.2f} times", gain >= 1.6)
    return store


def reach(report: Report) -> Path:
    short, _ = report.refine(5, 600)
    long, _ = report.refine(5, 6000)
    growth = (
        f"{size_text(long.total)}; {long.seconds / short.seconds:.0f} times the time of i ≤ 600"
    )
    report.target("p = 5, i ≤ 6000", "≤ 4 GB in all", growth, long.total <= 4 * GB)
    run, store = report.refine(97, 9506)
    report.target("p = 97", "≤ 8 GB in all", size_text(run.total), run.total <= 8 * GB)
    return store


def start_up(report: Report, store: Path) -> None:
    (p,) = Store(store).primes()
    for name, line in (
        ("`query --min-ratio`", "query --min-ratio"),
        ("a repeated `refine`", f"refine --p {p} --until-conclusive"),
    ):
        imports, ours = zip(
            *((measure(IMPORTS), katzstore(store, line)) for _ in range(9)), strict=True
        )
        cost = typical(ours) / typical(imports)
        times = f"{cost:.1f} times ({typical(ours):.2f} s against {typical(imports):.2f} s)"
        report.target(
            f"{name}, p = {p}", "≤ 3 times `import sqlite_utils, click`", times, cost <= 3
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out p = 97 and p = 5, i ≤ 6000")
    parser.add_argument("--keep", type=Path, help="keep the stores in this new directory")
    options = parser.parse_args()
    if not shutil.which("gp"):
        parser.error("the baseline needs gp, from Debian's pari-gp")
    with tempfile.TemporaryDirectory() as scratch:
        if options.keep:
            options.keep.mkdir()
        report = Report(options.keep or Path(scratch))
        largest = scaling(report, against_the_baseline(report))
        start_up(report, largest if options.quick else reach(report))
        share = max(map(stored_share, report.folder.iterdir()))
        report.target("stored coefficients", "≤ their raw bits", f"at most {share:.0%}", share <= 1)
    print("| work | target | measured |\n| --- | --- | --- |", *report.targets, sep="\n")
    print("\n| `refine` | jobs | time | memory in all | disk | coefficients / raw bits |")
    print("| --- " * 6 + "|", *report.runs, sep="\n")
    sys.exit(report.missed)


if __name__ == "__main__":
    main()
