"""Each solver's time, basis included, beside its own estimate, for the weights of a `refine`.

The dispatcher goes by the estimates, and a star marks its choice. Run it with
OPENBLAS_NUM_THREADS=1.
"""

import time

from katzstore.modular.splitting import length
from katzstore.solvers import dispatch
from katzstore.store.plan.rounds import planned_digits, planned_grade
from katzstore.store.plan.window import Window

RANGES = [(5, 599), (7, 502), (11, 312), (13, 288), (13, 728), (19, 380), (23, 552), (37, 130)]
RANGES += [(29, 870), (37, 500)]


def timed(name: str, window: Window) -> tuple[float, float]:
    """The seconds that it takes, and that it expects to."""
    p, last, solver = window.p, window.i_max, dispatch.solvers()[name]
    count, depth = length(p, last), window.guess(last)
    graded = planned_grade(window, [(last, depth)])
    precision = graded if solver.GRADED else planned_digits(window, last)
    weights = [k for k in range(p - 1, depth * (p - 1), p - 1) if solver.suits(p, count, k)]
    spec = solver.basis(p, precision, count, len(weights))
    costs = [solver.cost(spec, precision, count, len(weights))]
    costs += [recipe.cost for recipe in solver.recipes(spec)]
    started = time.process_time()
    list(solver.solve(spec, dispatch.matrices(spec), precision, count, weights))
    return time.process_time() - started, sum(cost.seconds for cost in costs)


def main() -> None:
    print("| p | i ≤ | solver 1 | solver 2 | solver 3 |\n" + "| --- " * 5 + "|")
    for p, last in RANGES:
        times = [timed(name, Window(p, last)) for name in dispatch.solvers()]
        least = min(estimate for _, estimate in times)
        cells = (f"{t:.2f} s ({guess:.2f})" + " ★" * (guess == least) for t, guess in times)
        print(f"| {p} | {last} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
