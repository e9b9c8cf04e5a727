"""The speed and memory targets of U_p, as whole processes on one job and on empty stores.

The baselines are the last release, PARI/GP, and SageMath, which `make test-sage` installs. They
must give the same values. The machine must be otherwise idle. It exits with 1 if a target is
missed.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from bench import RELEASE_3, ROOT, Bench
from measure import Measure, measure, typical

SAGE = ROOT / ".venv-sage" / "bin" / "python"
MOST_BYTES = 10**9
#: katzstore's runs are short, so each is timed this often, and the median counts.
REPEATS = 3

SAGE_SCRIPT = """
import sys
import sage.all__sagemath_schemes
from sage.modular.overconvergent.hecke_series import hecke_series

print(*hecke_series(*map(int, sys.argv[1:])).list())
"""

# Conrey's character 8 modulo 49 has order 7. The norm of a_n has 6 times its valuation.
GP_SCRIPT = """
S = mfinit([49, 12, Mod(8, 49)], 4);
a = Vec(charpoly(mfheckemat(S, 7)));
norms = Pol([norm(Mod(lift(c), mfparams(S)[5])) | c <- a]);
foreach(vecsort(newtonpoly(norms, 7)), slope, print(slope / 6))
"""


def values(run: Measure) -> list[str]:
    """All the slopes or coefficients that a run of katzstore printed."""
    results = json.loads(run.output)
    return [value for each in results for value in each.get("slopes") or each["coefficients"]]


def timed(bench: Bench, line: str, jobs: int = 1) -> list[Measure]:
    runs = [bench.katzstore(bench.empty("ours"), f"{line} --jobs {jobs}") for _ in range(REPEATS)]
    bench.within(f"`{line}`", "memory", MOST_BYTES, max(run.total for run in runs))
    return runs


def level_one(bench: Bench) -> None:
    for line in (
        "slopes --p 5 --weight 0 --count 100",
        "slopes --p 59 --weight 1000 --count 20",
        "slopes --p 13 --weight 0 --count 50 --boundary",
        "hecke-series --p 97 --weight 0 --precision 20",
    ):
        runs = bench.command_beside(RELEASE_3, f"{line} --jobs 1", REPEATS)
        assert values(runs.ours[0]) == values(runs.theirs[0])
        # The target allows for the noise of the machine.
        bench.at_most_times(runs, 1.05, less_imports=True)


def sage(bench: Bench) -> None:
    if not SAGE.exists():
        sys.exit(f"{SAGE} does not exist. Run `make test-sage`.")
    for p, level, k, precision in [(97, 1, 0, 20), (5, 14, 26, 6)]:
        theirs = measure([str(SAGE), "-c", SAGE_SCRIPT, *map(str, (p, level, k, precision))])
        line = f"hecke-series --p {p} --level {level} --weight {k} --precision {precision}"
        ours = timed(bench, line)
        assert values(ours[0]) == theirs.output.split()
        bench.faster(f"`{line}`", 30, "SageMath", typical(ours), theirs.seconds)


def character(bench: Bench) -> None:
    theirs = measure(["gp", "-qf", "-s", "4G"], GP_SCRIPT)
    # The slope k − 1 also has forms that are not classical.
    classical = [slope for slope in theirs.output.split() if Fraction(slope) < 11]
    line = f"slopes --p 7 --weight 12 --character 1 --count {len(theirs.output.split())}"
    ours = timed(bench, line)
    assert values(ours[0])[: len(classical)] == classical
    bench.faster(f"`{line}`", 3, "PARI/GP", typical(ours), theirs.seconds)


def at_most_times(bench: Bench, line: str, most: int, other: str) -> tuple[Measure, Measure]:
    """Time one command against another, and give a run of each."""
    runs = timed(bench, line)
    others = timed(bench, other)
    ratio = typical(runs) / typical(others)
    measured = f"{ratio:.1f} times ({typical(runs):.1f} s against {typical(others):.1f} s)"
    bench.target(f"`{line}`", f"≤ {most} times as long as `{other}`", measured, ratio <= most)
    return runs[0], others[0]


def near_a_small_weight(bench: Bench) -> None:
    line = "slopes --p 37 --weight 32+36*37^50 --count 5"
    near, _ = at_most_times(bench, line, 20, "slopes --p 13 --weight 0 --count 100")
    assert values(near) == values(bench.katzstore(bench.empty("ours"), "slopes -p 37 -k 32"))[:5]


def eigenforms(bench: Bench) -> None:
    line = "eigenforms --p 5 --weight 0 --count 10 --precision 50 --terms 1000"
    forms, series = at_most_times(bench, line, 10, "hecke-series --p 5 --weight 0 --precision 100")
    records = json.loads(forms.output)
    assert [len(record["coefficients"] or ()) for record in records] == [0] + [1000] * 9
    # The eigenvalues sum to −a_1, as far as the later ones allow.
    total = sum(int(record["eigenvalue"]) for record in records) + int(values(series)[1])
    assert total % 5 ** int(records[-1]["slope"]) == 0


def two_jobs(bench: Bench) -> None:
    """Coleman's decomposition leaves little of the first range but the start of the processes."""
    for weights, least in [("100..300", 1.15), ("-800..-100", 1.7)]:
        line = f"slopes --p 59 --weight {weights} --count 10"
        alone = timed(bench, line, jobs=1)
        together = timed(bench, line, jobs=2)
        assert values(alone[0]) == values(together[0])
        bench.faster(f"`{line}`, two jobs", least, "one job", typical(together), typical(alone))


JOBS: dict[str, Callable[[Bench], None]] = {
    "level-one": level_one,
    "sage": sage,
    "character": character,
    "near": near_a_small_weight,
    "eigenforms": eigenforms,
    "two-jobs": two_jobs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"some of {', '.join(JOBS)}; by default all")
    chosen = parser.parse_args().jobs
    if unknown := set(chosen) - JOBS.keys():
        parser.error(f"there is no job {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        for name in chosen or JOBS:
            JOBS[name](bench)
    print("| work | target | measured |\n| --- | --- | --- |", *bench.targets, sep="\n")
    sys.exit(bench.missed)


if __name__ == "__main__":
    main()
