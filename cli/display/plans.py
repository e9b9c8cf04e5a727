"""What a dry run shows: the work that would be done, and its rough cost."""

from collections.abc import Sequence
from itertools import pairwise

from katzstore.arithmetic.printing import counted, size_text
from katzstore.cli.display.streams import explain
from katzstore.store import Estimate, HeckeEstimate
from katzstore.store.display import duration


def weights_text(weights: Sequence[int], step: int) -> str:
    """Increasing weights as a user would type them, where a range has this `step` by default.

    >>> weights_text([4, 8, 12, 24], 4), weights_text([4, 16, 28], 4)
    ('4..12,24', '4..28:12')
    """
    chosen = set(weights)
    starts = [k for k in weights if k - step not in chosen]
    ends = [k for k in weights if k + step not in chosen]
    gaps = {later - earlier for earlier, later in pairwise(weights)}
    if len(starts) > 2 and len(gaps) == 1:
        return f"{weights[0]}..{weights[-1]}:{gaps.pop()}"
    runs = zip(starts, ends, strict=True)
    return ",".join(str(first) if first == last else f"{first}..{last}" for first, last in runs)


def cost_text(plan: Estimate | HeckeEstimate) -> str:
    """The time, memory and disk of one plan."""
    return (
        f"roughly {duration(plan.seconds)} with --jobs {plan.jobs}, "
        f"{size_text(plan.memory_bytes)} of memory and {size_text(plan.disk_bytes)} of disk"
    )


def explain_total(form: str, plans: Sequence[Estimate | HeckeEstimate]) -> None:
    """The cost of several primes or levels. Time and disk add up, and memory does not."""
    seconds = sum(plan.seconds for plan in plans)
    if len(plans) < 2 or not seconds:
        return
    # A prime has one `Estimate`, but a `HeckeEstimate` for each level.
    primes = len({plan.p for plan in plans if isinstance(plan, HeckeEstimate)}) or len(plans)
    memory = max(plan.memory_bytes for plan in plans)
    disk = sum(plan.disk_bytes for plan in plans)
    explain(
        form,
        f"In total, for {counted(primes, 'prime')}: roughly {duration(seconds)}, at most "
        f"{size_text(memory)} of memory at a time, and {size_text(disk)} of disk.",
    )
