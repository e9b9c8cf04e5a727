"""What a dry run of a command on U_p gives."""

from dataclasses import dataclass

from katzstore.notebook import Tabular


@dataclass(frozen=True)
class HeckeEstimate(Tabular):
    """The results of U_p of one prime and level that are still to compute, with their cost.

    The cost is rough. A weight whose slopes lie far above their proven bound takes much longer.

    Attributes:
        p: The prime.
        weights: The weights that the store lacks. At the boundary they are residues modulo p − 1.
        jobs: How many workers the command would use.
        seconds: Its portion of the command's time.
        memory_bytes: The most memory of all the command's processes together.
        disk_bytes: What it would add to the store.
        level: The tame level N.
        slow_weights: Those of the weights that are p-adically so near a small weight that they
            may take far longer than is estimated.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.slopes(5, 0, count=4)
        >>> (estimate,) = store.slopes(5, [0, 2], count=4, dry_run=True)
        >>> estimate.weights
        (2,)
    """

    p: int
    weights: tuple[int, ...]
    jobs: int
    seconds: int
    memory_bytes: int
    disk_bytes: int
    level: int = 1
    slow_weights: tuple[int, ...] = ()
