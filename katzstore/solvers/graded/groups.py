"""Which weights share the work that does not depend on the weight alone."""

from collections.abc import Sequence
from itertools import groupby
from math import sqrt

# Fewer weights than this do not repay a ring of their own.
_WORTH_A_RING = 8
#: Fewer weights than this do not repay the many giant steps of a single stage.
WORTH_ONE_STAGE = 2 * _WORTH_A_RING
#: Fewer neighbours than this do not repay the memory that the spectra of their giant steps take.
WORTH_KEEPING_SPECTRA = 5


def by_places(places: Sequence[int]) -> list[range]:
    """Runs of weights that share a ring, given the places that each needs.

    The longest run that needs the fewest goes apart from the weights before and after it.

    >>> by_places([3] + [2] * 12 + [3, 2, 3]), by_places([3, 2, 2])
    ([range(0, 1), range(1, 13), range(13, 16)], [range(0, 3)])
    """
    everything = range(len(places))
    fewest = min(places)
    runs = [list(run) for count, run in groupby(everything, places.__getitem__) if count == fewest]
    longest = max(runs, key=len)
    if len(longest) < _WORTH_A_RING:
        return [everything]
    first = longest[0]
    stop = longest[-1] + 1
    return [run for run in (everything[:first], everything[first:stop], everything[stop:]) if run]


def span(parts: int, last_stage: int) -> int:
    """How far apart the s of neighbours may be, who share the giant steps of the last of them.

    Giant steps cost in proportion to their number, and z^δ in proportion to δ/parts.
    """
    return 8 + round(1.2 * sqrt(parts * last_stage))


def neighbours(steps: Sequence[int], most: int) -> list[range]:
    """Runs of increasing s that each span at most `most`, and are as even as that allows.

    >>> neighbours([1, 2, 3, 4, 20, 21], 10)
    [range(0, 4), range(4, 6)]
    """
    whole = steps[-1] - steps[0]
    even = whole // (whole // most + 1) + 1
    grouped = groupby(range(len(steps)), lambda n: (steps[n] - steps[0]) // even)
    runs = [list(run) for _, run in grouped]
    return [range(run[0], run[-1] + 1) for run in runs]
