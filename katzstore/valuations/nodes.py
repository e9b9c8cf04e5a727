"""The weights as interpolation nodes w = (1+p)^k − 1: their greedy order, and the digits they need.

With N_n = Π_{l<n}(w − w_l), the greedy order takes next a node that minimises v_n = ν(N_n(w_n)).
Since ν(w_k − w_k′) = 1 + ν(k − k′), the order depends only on the base-p digits of the weights.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from katzstore.arithmetic.integers import factorial_valuation

#: (v_n, |k|, k) for a weight k. Of two nodes with one v_n, the smaller weight is the lesser.
_Node = tuple[int, int, int]


def _greedy(p: int, weights: list[int], modulus: int) -> list[_Node]:
    """The greedy order of weights that agree modulo modulus/p.

    The v_n count only this digit of the weights and the higher ones.
    """
    if len(weights) == 1:
        (k,) = weights
        return [(0, abs(k), k)]
    classes = defaultdict(list)
    for k in weights:
        classes[k % modulus].append(k)

    # Different classes gain no further valuation from each other, so their orders interleave.
    interleaved = []
    for members in classes.values():
        interleaved += _greedy(p, members, modulus * p)
    interleaved.sort()
    # At this digit each node gains 1 from each of the n nodes before it.
    return [(v + n, size, k) for n, (v, size, k) in enumerate(interleaved)]


@dataclass(frozen=True)
class Nodes:
    """Weights in greedy order, with their v_n, which increase."""

    weights: tuple[int, ...]
    v: tuple[int, ...]

    def depth(self, precision: int) -> int:
        """How many nodes values modulo p^precision can use. It gives γ_j ≥ depth − j."""
        return bisect_left(self.v, precision)


def order(p: int, weights: Iterable[int]) -> Nodes:
    """Distinct weights in greedy order.

    >>> order(5, [4, 24, 104, 504, 8])
    Nodes(weights=(4, 8, 24, 104, 504), v=(0, 1, 3, 6, 10))
    """
    ordered = _greedy(p, list(weights), p)
    return Nodes(weights=tuple(k for _, _, k in ordered), v=tuple(v for v, _, _ in ordered))


def digits_for(p: int, depth: int) -> int:
    """The precision at which the consecutive weights 0, p − 1, 2(p − 1), … reach this depth.

    They have v_n = n + ν(n!), and the last of them needs v_n below the precision.

    >>> digits_for(5, 10)
    11
    """
    return depth + factorial_valuation(p, depth - 1)
