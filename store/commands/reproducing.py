"""`reproduce`: the ranges of the paper's table, settled and compared with it."""

from dataclasses import asdict
from pathlib import Path

from katzstore.modular.conjecture import PUBLISHED
from katzstore.requests.refining import RefineRequest
from katzstore.requests.running import Running
from katzstore.store.commands import queries
from katzstore.store.commands.refinement import refine
from katzstore.store.disk.opening import reading
from katzstore.store.reports import Reproduction


def reproduce(path: Path, jobs: int | None) -> list[Reproduction]:
    """Only the ranges are taken from the table before the comparison."""
    last_rows = {p: i_max for p, (i_max, _, _) in PUBLISHED.items()}
    refine(path, RefineRequest(last_rows, until_conclusive=True), Running(jobs=jobs))
    results = []
    with reading(path) as view:
        for p, (i_max, ratio, i) in PUBLISHED.items():
            found = queries.min_ratio(view.catalog, p, i_max)
            agrees = found.certified and found.min_ratio == ratio and found.i == i
            results.append(
                Reproduction(**asdict(found), published=ratio, published_i=i, agrees=agrees)
            )
    return results
