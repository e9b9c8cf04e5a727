"""The weights as interpolation nodes w = (1+p)^k − 1: their greedy order, and the digits they need.

With N_n = Π_{l<n}(w − w_l), the greedy order takes next a node that minimises v_n = ν(N_n(w_n)).
Since ν(w_k − w_k′) = 1 + ν(k − k′), the order depends only on the base-p digits of the weights.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from heapq import merge

from katzstore.arithmetic.padic import factorial_valuation


def _greedy(p: int, weights: list[int], modulus: int) -> list[tuple[int, int]]:
    """(v_n, weight) in greedy order, for weights that agree modulo modulus/p."""
    if len(weights) == 1:
        return [(0, weights[0])]
    classes = defaultdict(list)
    for k in weights:
        classes[k % modulus].append(k)
    # Different classes gain no further valuation from each other, so their orders interleave.
    inner = (_greedy(p, members, modulus * p) for members in classes.values())
    merged = merge(*inner, key=lambda node: (node[0], abs(node[1]), node[1]))
    return [(v + n, k) for n, (v, k) in enumerate(merged)]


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
    return Nodes(tuple(k for _, k in ordered), tuple(v for v, _ in ordered))


def digits_for(p: int, depth: int) -> int:
    """The precision at which the consecutive weights 0, p − 1, 2(p − 1), … reach this depth.

    >>> digits_for(5, 10)
    11
    """
    return depth + factorial_valuation(p, depth - 1)
