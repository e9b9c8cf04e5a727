"""Compute the tables of docs/slopes-boundary.md again, and write them into that page.

Every line is computed twice, with different corners and different precisions in w, and is then
compared with the ghost series. With --check the page stays, and a difference exits with 1.
"""

import argparse
import sys
from fractions import Fraction
from itertools import count, groupby
from pathlib import Path

from katzstore import Slopes
from katzstore.hecke import checks, work
from katzstore.hecke.dimensions import level_one_cusp_forms, level_p_cusp_forms

PAGE = Path(__file__).absolute().parent.parent / "docs" / "slopes-boundary.md"
#: The tables are all that follows this heading.
HEADING = "## The tables\n"
PRIMES = (5, 7, 11, 13, 17, 19, 23)
COUNT = 50


def ghost_degree(p: int, residue: int, n: int) -> int:
    """λ_n, the degree in w of the coefficient of t^n in the ghost series of a component."""
    degree = 0
    for k in count(residue or p - 1, p - 1):
        old = level_one_cusp_forms(k)
        # A later weight can have one form less, but no fewer.
        if old > n:
            break
        degree += max(0, min(n - old, level_p_cusp_forms(p, k) - old - n))
    return degree


def ghost_slopes(p: int, residue: int, wanted: int) -> list[Fraction]:
    """The Eisenstein 0, and then the slopes of the lower hull of the points (n, λ_n)."""
    # λ_n grows as n², so points this far out have no bearing on the first slopes.
    degrees = [ghost_degree(p, residue, n) for n in range(2 * wanted + p)]
    slopes = [Fraction(0)]
    height = Fraction(0)
    for n in range(wanted - 1):
        slopes.append(min((degrees[m] - height) / (m - n) for m in range(n + 1, len(degrees))))
        height += slopes[-1]
    return slopes


def grouped(slopes: tuple[Fraction, ...]) -> str:
    """The slopes, with 5×3 for 5, 5, 5."""
    runs = [(slope, len(list(equal))) for slope, equal in groupby(slopes)]
    return ", ".join(f"{slope}×{times}" if times > 1 else str(slope) for slope, times in runs)


def line(found: Slopes) -> str:
    """One component's line of its table."""
    ghost = ghost_slopes(found.p, found.weight, len(found.slopes))
    pairs = enumerate(zip(found.slopes, ghost, strict=True), start=1)
    differences = [f"slope {n} is {other} there" for n, (ours, other) in pairs if ours != other]
    return f"| {found.weight} | {grouped(found.slopes)} | {'; '.join(differences) or 'equal'} |"


def table(p: int) -> str:
    """The section of one prime."""
    components = checks.components(p, None)
    first = [found.first(COUNT) for found in work.boundary_slopes(p, components, COUNT)]
    second = work.boundary_slopes(p, components, COUNT, second=True)
    for found, again in zip(first, second, strict=True):
        if not found.conclusive or found.slopes != again.slopes[:COUNT]:
            sys.exit(f"p = {p}, k ≡ {found.weight} is not confirmed.")

    rates = sorted({(found.rate_i_max, found.rate) for found in first})
    measured = ", and ".join(f"{rate} in the rows i ≤ {i_max}" for i_max, rate in rates)
    head = [
        f"### p = {p}\n",
        f"The measured rate is {measured}.\n",
        f"| k mod {p - 1} | boundary slopes | ghost series |",
        "| --- | --- | --- |",
    ]
    return "\n".join([*head, *map(line, first)]) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only compare with the page")
    check = parser.parse_args().check

    page = PAGE.read_text(encoding="utf-8")
    introduction, _ = page.split(HEADING)
    sections = []
    for p in PRIMES:
        sections.append(table(p))
        print(sections[-1], flush=True)
    rewritten = "\n".join([introduction + HEADING, *sections])
    if not check:
        PAGE.write_text(rewritten, encoding="utf-8")
    elif rewritten != page:
        sys.exit(f"{PAGE.name} differs from these tables.")


if __name__ == "__main__":
    main()
