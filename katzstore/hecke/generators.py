"""A basis of the forms of level N over the base ring, as q-expansions.

The generators are chosen weight by weight, each independent modulo p of the multiples of the
earlier ones. A product of two earlier generators is taken where one will do, as a long expansion
is much quicker to multiply than to get from PARI. The choice depends only on p and N.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement

from flint import fmpz, nmod_mat

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.errors import ConflictError
from katzstore.hecke import pari
from katzstore.hecke.plans import GeneratorSpec
from katzstore.modular.dimensions import modular_forms, sturm_length
from katzstore.modular.forms import Basis
from katzstore.modular.splitting import base_dimension, generator_weights, monomial


@dataclass(frozen=True)
class Generators:
    """The residues of the generators, with a row of `spec.length` coefficients for each."""

    spec: GeneratorSpec
    limbs: Limbs


def independent_columns(rows: Sequence[Sequence[int]], p: int) -> list[int]:
    """The first columns that are independent modulo p, as many as the rank."""
    echelon, rank = nmod_mat([list(row) for row in rows], p).rref()
    columns = []
    column = 0
    for row in range(rank):
        while not int(echelon[row, column]):
            column += 1
        columns.append(column)
    return columns


def _classical_forms(p: int, level: int, k: int, digits: int, length: int) -> list[Series]:
    """A basis of M_k(Γ_0(N)) over Z_p. At level 1 it is made of E_4, E_6 and Δ, without PARI."""
    if level > 1:
        return [series(map(fmpz, f)) for f in pari.echelon_basis(p, level, k, digits, length)]
    base = Basis(p, Ring(p**digits, length))
    # The base ring of p = 5 is that of all the forms of level 1.
    return [base.expansion(monomial(5, k, m)) for m in range(modular_forms(1, k))]


class _Search:
    """The generators so far, modulo p and to as many terms as are wanted."""

    def __init__(self, spec: GeneratorSpec) -> None:
        p, level, self.digits, length = spec
        self.p = p
        self.level = level
        self.ring = Ring(p**self.digits, length)
        last_weight = generator_weights(p, level)[-1]
        self.short_ring = Ring(p, sturm_length(level, last_weight))
        self.base = Basis(p, self.short_ring)
        self.weights = [0]
        self.short = [series([1])]
        self.long = [series([1])]

    def _multiples(self, k: int) -> Iterator[Series]:
        """A basis of the multiples of the generators in weight k."""
        for weight, g in zip(self.weights, self.short, strict=True):
            for m in range(base_dimension(self.p, k - weight)):
                yield self.short_ring.mul(g, self.base.expansion(monomial(self.p, k - weight, m)))

    def _add(self, k: int, candidates: Sequence[Series], long: Callable[[int], Series]) -> None:
        """Add those that are independent of what there is. `long` expands the n-th further."""
        known = list(self._multiples(k))
        ring = self.short_ring.cut(sturm_length(self.level, k))
        as_columns = zip(*map(ring.residues, [*known, *candidates]), strict=True)
        for column in independent_columns(list(as_columns), self.p):
            if column >= len(known):
                self.weights.append(k)
                self.short.append(candidates[column - len(known)])
                self.long.append(long(column - len(known)))

    def _add_products(self, k: int) -> None:
        all_pairs = combinations_with_replacement(range(len(self.weights)), 2)
        pairs = [(a, b) for a, b in all_pairs if self.weights[a] + self.weights[b] == k]
        # At a high level a few times as many as the dimension are enough to try.
        pairs = pairs[:: max(1, len(pairs) // (4 * modular_forms(self.level, k)))]
        products = [self.short_ring.mul(self.short[a], self.short[b]) for a, b in pairs]
        if products:
            self._add(k, products, lambda n: self.ring.product([self.long[a] for a in pairs[n]]))

    def _add_classical(self, k: int) -> None:
        length = max(self.ring.length, self.short_ring.length)
        forms = _classical_forms(self.p, self.level, k, self.digits, length)
        short = [self.short_ring.reduce(f) for f in forms]
        self._add(k, short, lambda n: self.ring.reduce(forms[n]))

    def complete(self) -> list[Series]:
        """All the generators, in the order of `generator_weights`."""
        expected = generator_weights(self.p, self.level)
        for k in sorted(set(expected) - {0}):
            self._add_products(k)
            if self.weights.count(k) < expected.count(k):
                self._add_classical(k)
        if tuple(self.weights) != expected:
            raise ConflictError(
                f"The forms of level {self.level} are no free module for p = {self.p}, so Katz's "
                "basis cannot be built. Please report this."
            )
        return self.long


@lru_cache(maxsize=2)
def _computed(spec: GeneratorSpec) -> list[Series]:
    return _Search(spec).complete()


def expansions(spec: GeneratorSpec) -> Limbs:
    """What a store keeps of the generators."""
    ring = Ring(spec.p**spec.digits, spec.length)
    return matrix_limbs(map(ring.residues, _computed(spec)), ring.modulus)


def by_weight(spec: GeneratorSpec, stored: Generators | None) -> dict[int, list[Series]]:
    """The generators of each weight, to these digits and terms. They are computed if not given."""
    ring = Ring(spec.p**spec.digits, spec.length)
    if stored is None:
        forms = _computed(spec)
    elif stored.spec.serves(spec):
        forms = [ring.reduce(series(from_limbs(row[: spec.length]))) for row in stored.limbs]
    else:
        raise ValueError(f"the generators {stored.spec} do not serve for {spec}")
    grouped: dict[int, list[Series]] = {}
    for weight, g in zip(generator_weights(spec.p, spec.level), forms, strict=True):
        grouped.setdefault(weight, []).append(g)
    return grouped
