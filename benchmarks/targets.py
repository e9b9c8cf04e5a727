"""The targets of speed and memory, as whole processes on empty stores, beside a baseline.

The baselines are two earlier releases, which are taken from git, and literal.gp and family.gp,
which need PARI/GP's `gp`. The machine must be otherwise idle. It exits with 1 if a target is
missed.
"""

import argparse
import json
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import family
from bench import RELEASE_2, RELEASE_3, ROOT, Bench, certified_ratios
from measure import Measure, measure, typical

from katzstore import Store
from katzstore.modular.conjecture import PUBLISHED

GP = ["gp", "-q", "-s", "4G", str(ROOT / "benchmarks" / "literal.gp")]
#: The weights that PARI/GP needs for each line of the paper's table.
GP_WEIGHTS = {5: 150, 7: 80, 11: 32, 13: 26, 17: 20, 37: 6}
# pandas, where it is installed, would slow this import down and flatter the ratio.
IMPORTS = "import sys; sys.modules['pandas'] = None; import sqlite_utils, click"
MB = 10**6
GB = 10**9
HOUR = 3600
#: Where both releases do the same work, the target allows for the noise of the machine.
AS_FAST = 0.95
#: How many times as long as release 3 a job may take, apart from the import of zarr and joblib.
AS_LONG = 1.15


def period(p: int) -> int:
    return p * (p + 1)


def in_gp(calls: list[tuple[int, int, int]]) -> tuple[Measure, list[Fraction]]:
    run = measure(GP, "".join(f"minratio{call}\n" for call in calls))
    return run, [Fraction(ratio) for ratio in re.findall(r"\[(\d+/\d+),", run.output)]


def p13(bench: Bench) -> None:
    runs, _ = bench.refine_beside(RELEASE_3, 13, period(13), turns=5)
    ours = typical(runs.ours)
    theirs = typical(runs.theirs)
    measured = f"{ours - theirs:+.2f} s ({ours:.2f} s against {theirs:.2f} s)"
    bench.target(runs.work, f"≤ 0.5 s more than `{RELEASE_3}`", measured, ours <= theirs + 0.5)


def p37(bench: Bench) -> None:
    runs, _ = bench.refine_beside(RELEASE_3, 37, period(37), turns=5)
    bench.at_most_times(runs, AS_LONG, less_imports=True)


def p113(bench: Bench) -> None:
    runs, _ = bench.refine_beside(RELEASE_3, 113, period(113), turns=3)
    bench.at_most_times(runs, 1.1)


def p151(bench: Bench) -> None:
    runs, free = bench.refine_beside(RELEASE_3, 151, period(151), turns=2)
    bench.at_most_times(runs, AS_LONG, less_imports=True)
    bench.estimated("p = 151", free)
    expected = Store(free.store).fingerprint(151)
    bound = bench.refine(151, period(151), 2, "800MB")
    assert Store(bound.store).fingerprint(151) == expected
    work = "p = 151, `--memory 800MB`"
    bench.within(work, "memory", 800 * MB, bound.measure.total)
    cost = bound.measure.seconds / typical(runs.ours)
    bench.target(work, "≤ 1.5 times the time without it", f"{cost:.2f} times", cost <= 1.5)
    bench.estimated(work, bound)


def p5(bench: Bench) -> None:
    runs, _ = bench.refine_beside(RELEASE_3, 5, 3000, turns=2)
    bench.at_most_times(runs, AS_LONG, less_imports=True)


def slopes(bench: Bench) -> None:
    line = "slopes --p 13 --weight 0 --count 100 --jobs 1"
    runs = bench.command_beside(RELEASE_3, line, turns=3)
    (ours,) = json.loads(runs.ours[0].output)
    (theirs,) = json.loads(runs.theirs[0].output)
    assert ours["slopes"] == theirs["slopes"]
    bench.at_most_times(runs, AS_LONG, less_imports=True)


def paper(bench: Bench) -> None:
    gp = []
    old = []
    ours = []
    for _ in range(5):
        run, expected = in_gp([(p, PUBLISHED[p][0], n) for p, n in GP_WEIGHTS.items()])
        gp.append(run)
        old.append(bench.katzstore(bench.empty("theirs"), "reproduce", RELEASE_2))
        ours.append(bench.katzstore(bench.empty("ours"), "reproduce"))
        assert certified_ratios(ours[-1]) == expected
    bench.faster("`reproduce`", 1, "PARI/GP", typical(ours), typical(gp))
    bench.faster("`reproduce`", AS_FAST, f"`{RELEASE_2}`", typical(ours), typical(old))


def p37_in_gp(bench: Bench) -> None:
    theirs, expected = in_gp([(37, period(37), 42)])
    ours = [bench.refine(37, period(37), 2).measure for _ in range(3)]
    assert certified_ratios(ours[-1]) == expected
    bench.faster("p = 37", 60, "PARI/GP", typical(ours), theirs.seconds)


def release_2(bench: Bench) -> None:
    for p, i_max, least in [
        (31, 4 * period(31), AS_FAST),
        (5, 3000, AS_FAST),
        (151, period(151), 1.5),
    ]:
        runs, _ = bench.refine_beside(RELEASE_2, p, i_max, turns=3)
        bench.faster_than_release(runs, least)


def p97(bench: Bench) -> None:
    runs, run = bench.refine_beside(RELEASE_2, 97, period(97))
    bench.faster_than_release(runs, AS_FAST)
    bench.estimated("p = 97", run)
    bench.within("p = 97", "the store", 250 * MB, run.disk)
    each = (run.store / "catalog.sqlite").stat().st_size / Store(run.store).status()[0].exact
    bench.target("p = 97", "a catalog of ≤ 10 bytes an entry", f"{each:.1f}", each <= 10)
    cost = bench.katzstore(run.store, "verify --deep").seconds / run.measure.seconds
    work = "`verify --deep`, p = 97"
    bench.target(work, "≤ 2 times the computation", f"{cost:.2f} times", cost <= 2)

    imports = []
    queries = []
    for _ in range(7):
        imports.append(measure([sys.executable, "-X", "importtime", "-c", IMPORTS]))
        queries.append(bench.katzstore(run.store, "query --min-ratio"))
    cost = typical(queries) / typical(imports)
    measured = f"{cost:.1f} times ({typical(queries):.2f} s against {typical(imports):.2f} s)"
    bench.target(
        "`query --min-ratio`", "≤ 3 times `import sqlite_utils, click`", measured, cost <= 3
    )


def two_jobs(bench: Bench) -> None:
    """The medians of three runs each, in turns."""
    runs: dict[int, list[Measure]] = {1: [], 2: []}
    for jobs in (1, 2, 2, 1, 1, 2):
        runs[jobs].append(bench.refine(113, period(113), jobs).measure)
    bench.faster("p = 113, two jobs", 1.5, "one job", typical(runs[2]), typical(runs[1]))


def p199(bench: Bench) -> None:
    runs, run = bench.refine_beside(RELEASE_2, 199, period(199))
    bench.faster_than_release(runs, 1)
    bench.within("p = 199", "memory", 2 * GB, run.measure.total)
    bench.estimated("p = 199", run)


def p499(bench: Bench) -> None:
    """Half an hour, with the task that is running at the limit.

    The fraction of the work that is done is read from --dry-run, before and after.
    """
    store = Store(bench.empty("ours"))

    def seconds_left() -> int:
        estimate = store.refine(499, jobs=2, memory="16GB", dry_run=True).plan
        assert estimate is not None
        return estimate.seconds

    whole = seconds_left()
    run = bench.katzstore(store.path, "refine --p 499 --jobs 2 --memory 16GB --time-limit 26m")
    hours = run.seconds / (1 - seconds_left() / whole) / HOUR
    work = "p = 499, `--memory 16GB`"
    bench.within(work, "memory", 16 * GB, run.total)
    solved = f"{store.status()[0].weights} weights in {run.seconds / 60:.0f} min"
    measured = f"{hours:.1f} h ({solved}; estimated {whole / HOUR:.1f} h)"
    bench.target(work, "a pace that ends in 8 h", measured, hours <= 8)


def expansions(bench: Bench) -> None:
    for outcome in family.outcomes():
        bench.target(*outcome)


#: These take about six minutes in all.
QUICK_JOBS: dict[str, Callable[[Bench], None]] = {
    "p13": p13,
    "p37": p37,
    "slopes": slopes,
    "paper": paper,
    "p113": p113,
    "p5": p5,
    "p151": p151,
}
JOBS: dict[str, Callable[[Bench], None]] = {
    **QUICK_JOBS,
    "p37-gp": p37_in_gp,
    "release-2": release_2,
    "p97": p97,
    "two-jobs": two_jobs,
    "p199": p199,
    "family": expansions,
    "p499": p499,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"some of {', '.join(JOBS)}; by default all")
    parser.add_argument("--quick", action="store_true", help=f"add {', '.join(QUICK_JOBS)}")
    parser.add_argument("--keep", type=Path, help="keep the last stores in this directory")
    options = parser.parse_args()
    if unknown := set(options.jobs) - JOBS.keys():
        parser.error(f"there is no job {unknown.pop()}")
    chosen = [*QUICK_JOBS, *options.jobs] if options.quick else options.jobs
    if not shutil.which("gp"):
        parser.error("the baseline needs gp, from Debian's pari-gp")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        bench = Bench(folder)
        for name in dict.fromkeys(chosen or JOBS):
            JOBS[name](bench)
    print("| work | target | measured |\n| --- | --- | --- |", *bench.targets, sep="\n")
    print("\n| `refine` | jobs | time | memory in all | disk |\n" + "| --- " * 5 + "|")
    print(*bench.costs, sep="\n")
    sys.exit(bench.missed)


if __name__ == "__main__":
    main()
