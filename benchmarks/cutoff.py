"""Solver 1's time over solver 2's, basis included, for the weights that `refine` would take.

`by_radix.CUTOFF` is where these ratios pass 1. Run it with OPENBLAS_NUM_THREADS=1.
"""

import time

from katzstore.modular.splitting import row_of
from katzstore.solvers import by_radix, dispatch
from katzstore.store.plan.rounds import planned_digits
from katzstore.store.plan.window import Window

PRIMES = (5, 7, 11, 13, 19, 37)
LENGTHS = (150, 300, 450, 600, 900)


def seconds(p: int, length: int, cutoff: int) -> float:
    window = Window(p, row_of(p, length - 1))
    weights = [s * (p - 1) for s in range(1, window.guess(window.i_max))]
    by_radix.CUTOFF = cutoff
    started = time.perf_counter()
    dispatch.family_cells(p, planned_digits(window, window.i_max), length, weights)
    return time.perf_counter() - started


def main() -> None:
    print("| N |", " | ".join(f"p = {p}" for p in PRIMES), "|")
    print("| --- " * (len(PRIMES) + 1) + "|")
    for length in LENGTHS:
        best = (
            [min(seconds(p, length, cutoff) for _ in range(2)) for cutoff in (length + 1, 0)]
            for p in PRIMES
        )
        print(f"| {length} |", " | ".join(f"{one / two:.1f}" for one, two in best), "|", flush=True)


if __name__ == "__main__":
    main()
