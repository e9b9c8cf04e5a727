"""Compute the published slopes near the boundary of weight space, and write them into the manual.

They are the boundary slopes of level 1 in docs/slopes-boundary.csv, and the table of the halo in
docs/slopes-boundary.md. The work is kept in a store, so a second run resumes, and `verify --deep`
on that store computes every line in a second way.
"""

import argparse
import csv
import sys
from pathlib import Path

from katzstore import Slopes, Store

PAGE = Path(__file__).absolute().parent.parent / "docs" / "slopes-boundary.md"
LINES = PAGE.with_suffix(".csv")
#: The table of the halo is all that follows this line.
MARK = "<!-- benchmarks/boundary.py writes the rest. -->\n"

PRIMES = "5..23"
COUNT = 50
HALO_COMPONENTS = ((2, 0), (3, 0), (5, 0), (5, 2), (7, 0), (7, 2), (7, 4))
HALO_LEVELS = range(1, 13)
HALO_COUNT = 30


def agreement(slopes: tuple[object, ...], others: tuple[object, ...]) -> str:
    """Either yes, or the number of the first slope that differs."""
    pairs = enumerate(zip(slopes, others, strict=True), start=1)
    return next((f"no ({n})" for n, (one, other) in pairs if one != other), "yes")


def line(result: Slopes) -> dict[str, str]:
    """One component's boundary slopes."""
    return {
        "p": str(result.p),
        "component": str(result.weight),
        "slopes": " ".join(map(str, result.slopes)),
        "equals_ghost": agreement(result.slopes, result.ghost),
    }


def halo_cell(store: Store, p: int, k: int, level: int) -> str:
    """Whether the slopes at R = 1 are ν(w) times the boundary's, and those the ghost series'."""
    if level % p == 0:
        return ""
    has_ghost = p > 2 or level == 1
    boundary = store.slopes(p, k, HALO_COUNT, level=level, boundary=True, ghost=has_ghost)
    near = store.slopes(p, k, HALO_COUNT, level=level, character=1)
    if not (boundary.conclusive and near.conclusive):
        sys.exit(f"The slopes of p = {p}, N = {level}, k = {k} are not conclusive.")
    halo = agreement(tuple(slope / near.nu_w for slope in near.slopes), boundary.slopes)
    return f"{halo} / {agreement(boundary.slopes, boundary.ghost) if has_ghost else '–'}"


def halo_table(store: Store) -> str:
    rows = [["N", *(f"p = {p}, k = {k}" for p, k in HALO_COMPONENTS)]]
    rows.append(["---"] * len(rows[0]))
    for level in HALO_LEVELS:
        rows.append([str(level), *(halo_cell(store, p, k, level) for p, k in HALO_COMPONENTS)])
        print(*rows[-1], sep=" | ", flush=True)
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store", nargs="?", help="the store to work in; default: katz.store")
    store = Store(parser.parse_args().store)

    introduction, _ = PAGE.read_text(encoding="utf-8").split(MARK)
    PAGE.write_text(f"{introduction}{MARK}\n{halo_table(store)}", encoding="utf-8")

    results = store.slopes(PRIMES, count=COUNT, boundary=True, ghost=True)
    if not all(result.conclusive for result in results):
        sys.exit("Some boundary slopes are not conclusive.")
    lines = [line(result) for result in results]
    with LINES.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(lines[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(lines)


if __name__ == "__main__":
    main()
