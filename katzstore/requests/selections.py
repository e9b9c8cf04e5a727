"""What the grammar means for primes, levels, weights, and for the indices i and j."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.notebook import Rows
from katzstore.progress import notice
from katzstore.requests import grammar
from katzstore.requests.grammar import Written

_MOST_ITEMS_IN_A_MESSAGE = 8

T = TypeVar("T")


@dataclass(frozen=True)
class OpenRange:
    """The integers end, end + step, end + 2·step, … without end. The step may be negative."""

    end: int
    step: int
    text: str

    def __contains__(self, n: int) -> bool:
        steps, rest = divmod(n - self.end, self.step)
        return steps >= 0 and rest == 0


Item = int | range | OpenRange


@dataclass(frozen=True)
class Selection:
    """Some primes, levels, weights or indices, in the order given."""

    #: The argument that they came from, for messages.
    name: str
    items: tuple[Item, ...]
    #: Whether the argument was one integer, which gets one result in place of a list.
    single: bool
    #: Those that were given one by one, and not by a range.
    named: frozenset[int]

    @cached_property
    def _integers(self) -> frozenset[int]:
        return frozenset(item for item in self.items if isinstance(item, int))

    @cached_property
    def _ranges(self) -> list[range | OpenRange]:
        return [item for item in self.items if not isinstance(item, int)]

    @property
    def largest(self) -> int:
        """The largest index that is named or ends a range, or begins an open one."""
        ends = [
            item.end if isinstance(item, OpenRange) else item[-1] for item in self._ranges if item
        ]
        return max([*self._integers, *ends], default=0)

    def __contains__(self, n: int) -> bool:
        return n in self._integers or any(n in item for item in self._ranges)

    def _each(self, stored: Sequence[int]) -> Iterator[int]:
        for item in self.items:
            if isinstance(item, int):
                yield item
            elif isinstance(item, range):
                yield from item
            else:
                yield from (n for n in stored if n in item)

    def among(self, stored: Iterable[int]) -> tuple[int, ...]:
        """Each integer once. An open range stands for those in it that are stored.

        >>> primes("13, 7..").among([5, 7, 11, 13])
        (13, 7, 11)
        """
        distinct: dict[int, None] = {}
        for n in self._each(sorted(stored)):
            distinct[n] = None
            # There are fewer primes than this below their limit.
            if len(distinct) > arguments.MAX_WEIGHTS:
                things = "levels" if self.name == "level" else "weights"
                raise InputError(f"A list of {things} is limited to {arguments.MAX_WEIGHTS}.")
        return tuple(distinct)

    def listed(self) -> tuple[int, ...]:
        """Each integer once, for work that is to be done. So no range may be open."""
        for item in self.items:
            if isinstance(item, OpenRange):
                raise InputError(
                    f"In {self.name}, the range {item.text} is open, and only what is stored can "
                    "be picked so. Give both of its ends."
                )
        integers = self.among(())
        if not integers:
            raise InputError(f"No integers were given as {self.name}. Give at least one.")
        return integers

    def up_to(self, last: int) -> Sequence[int]:
        """The indices that are at most `last`, in increasing order.

        >>> indices("28, 14, 180..", "i").up_to(182)
        [14, 28, 180, 181, 182]
        """
        ranges = [_cut(item, last) for item in self._ranges]
        if len(ranges) == 1 and not self._integers:
            return ranges[0]
        integers = {n for n in self._integers if n <= last}
        return sorted(integers.union(*ranges))


def _cut(item: range | OpenRange, last: int) -> range:
    if isinstance(item, OpenRange):
        return range(item.end, last + 1, item.step)
    return range(item.start, min(item.stop, last + 1), item.step)


def _selection(name: str, value: object, items: Sequence[Item]) -> Selection:
    single = arguments.as_integer(value) is not None
    named = frozenset(item for item in items if isinstance(item, int))
    return Selection(name, tuple(items), single, named)


def _upwards(written: Written, name: str, least: int) -> range | OpenRange:
    """A range of primes or indices, which begins at `least` unless it says otherwise."""
    first = least if written.first is None else written.first
    step = written.step or 1
    if written.last is None:
        return OpenRange(first, step, written.text)
    if written.last < first:
        raise InputError(f"In {name}, the range {written.text} ends before it starts.")
    return range(first, written.last + 1, step)


def _item_from(least: int, item: grammar.Item, name: str) -> Item:
    """An index or a level, or an increasing range of them."""
    if isinstance(item, int):
        return arguments.bounded(item, name, least)
    if isinstance(item, Written):
        numbers = _upwards(item, name, least)
    else:
        numbers = item if item.step > 0 else item[::-1]
    first = numbers.end if isinstance(numbers, OpenRange) else numbers.start
    if numbers and first < least:
        raise InputError(f"The range of {name} must start at {least} or above.")
    return numbers


def indices(value: object, name: str) -> Selection:
    """Rows i, or powers j of w."""
    items = grammar.items(value, name, "7 or 14,28 or 1..50 or 180..")
    return _selection(name, value, [_item_from(0, item, name) for item in items])


def levels(value: object) -> Selection:
    """Tame levels N ≥ 1.

    >>> levels("11, 1..3").listed()
    (11, 1, 2, 3)
    """
    written = grammar.items(value, "level", "14 or 11,14 or 1..20")
    items = [_item_from(1, item, "level") for item in written]
    for item in items:
        if isinstance(item, int):
            arguments.level(item)
        elif isinstance(item, range) and item:
            arguments.level(item[-1])
    return _selection("level", value, items)


def tame_levels(primes: Selection, chosen: Selection) -> dict[int, tuple[int, ...]]:
    """For each prime, the chosen levels that it does not divide. A prime with none is left out.

    A multiple of p is refused if both were named, and passed over if either comes from a range.

    >>> tame_levels(hecke_primes("2..3"), levels("2..4"))
    {2: (3,), 3: (2, 4)}
    """
    listed = chosen.listed()
    tame = {}
    notes = []
    for p in primes.listed():
        multiples = [n for n in listed if n % p == 0]
        for n in multiples:
            if p in primes.named and n in chosen.named:
                arguments.level(n, p)
        if multiples:
            notes.append(f"p = {p} with N = {abridged(multiples)}")
        if len(multiples) < len(listed):
            tame[p] = tuple(n for n in listed if n % p) if multiples else listed
    if not tame:
        raise InputError(f"No level here is prime to p: {abridged(notes, '; ')}.")
    if notes:
        notice(f"Passed over, since p divides the level: {abridged(notes, '; ')}.")
    return tame


def abridged(items: Sequence[object], separator: str = ", ") -> str:
    """A list for a message, without its middle if it is long."""
    if len(items) > _MOST_ITEMS_IN_A_MESSAGE:
        items = [*items[:3], "…", items[-1]]
    return separator.join(map(str, items))


def _primes_in(numbers: range, text: str, least: int) -> list[int]:
    if numbers:
        arguments.bounded(min(numbers[0], numbers[-1]), "p", 0)
        arguments.bounded(max(numbers[0], numbers[-1]), "p", 0, arguments.MAX_PRIME)
    inside = [n for n in numbers if n >= least and arguments.least_divisor(n) == n]
    if not inside:
        raise InputError(f"The range {text} has no prime p ≥ {least}.")
    return inside


def _range_of_primes(written: Written, least: int) -> range | OpenRange:
    # 7,11,...,19 may or may not be meant to hold 13. A step of 1 or 2 misses no prime.
    if written.is_progression and (written.step or 1) > 2:
        ends = f"{written.first}..{written.last or ''}"
        raise InputError(
            f"In p, write {written.text} as {ends} for all primes of that range, or as "
            f"{ends}:{written.step} for those in the progression."
        )
    return _upwards(written, "p", least)


def _primes(value: object, least: int, check: Callable[[int], int]) -> Selection:
    items: list[Item] = []
    named = set()
    ranges = []
    for item in grammar.items(value, "p", "13 or 5,7 or 5..61"):
        if isinstance(item, int):
            items.append(check(item))
            named.add(item)
            continue
        text = item.text if isinstance(item, Written) else arguments.shown(item)
        numbers = _range_of_primes(item, least) if isinstance(item, Written) else item
        ranges.append(numbers)
        items += [numbers] if isinstance(numbers, OpenRange) else _primes_in(numbers, text, least)
    left_out = [p for p in arguments.SMALL_PRIMES if p < least and any(p in r for r in ranges)]
    if left_out:
        small = abridged(left_out, " and ")
        notice(f"The range leaves out p = {small}, as only primes p ≥ {least} will do.")
    return replace(_selection("p", value, items), named=frozenset(named))


def primes(value: object) -> Selection:
    """Primes p ≥ 5. A range stands for those in it.

    >>> primes(["13,5..12", 7]).listed()
    (13, 5, 7, 11)
    """
    return _primes(value, 5, arguments.prime)


def hecke_primes(value: object) -> Selection:
    """Primes for U_p, which include 2 and 3."""
    return _primes(value, 2, arguments.any_prime)


def _weight_range(written: Written, default_step: int) -> range | OpenRange:
    """A range of weights, which may run downwards."""
    step = written.step or default_step
    if written.first is None:
        assert written.last is not None
        return OpenRange(written.last, -step, written.text)
    if written.last is None:
        return OpenRange(written.first, step, written.text)
    if written.last < written.first:
        return range(written.first, written.last - 1, -step)
    return range(written.first, written.last + 1, step)


def _first_two(item: Item) -> Sequence[int]:
    if isinstance(item, int):
        return [item]
    if isinstance(item, OpenRange):
        return [item.end, item.end + item.step]
    return item[:2]


def weights(value: object, name: str, step: int, check: Callable[[int], object]) -> Selection:
    """Weights that are multiples of `step`, which is also the default step of a range.

    `check` refuses a bad weight. It sees the first two of a range, which decide for the rest.

    >>> weights("-4, 0 8..16, 100..140:20", "weights", 4, int).listed()
    (-4, 0, 8, 12, 16, 100, 120, 140)
    """
    examples = f"{step},{2 * step} or {step}..{10 * step} or {step}..{10 * step}:{3 * step}"
    items: list[Item] = []
    for written in grammar.items(value, name, examples):
        item = _weight_range(written, step) if isinstance(written, Written) else written
        for k in _first_two(item):
            check(k)
        items.append(item)
    return _selection(name, value, items)


def family_weights(p: int, value: object, name: str) -> Selection:
    """Weights of the Eisenstein family, which are the multiples of p − 1."""
    return weights(value, name, p - 1, lambda k: arguments.weight(p, k))


def even_weights(value: object) -> Selection:
    """Weights for U_p, which are all the even integers."""
    return weights(value, "weight", 2, arguments.even_weight)


def one_or_all(results: Sequence[T], single: bool) -> T | list[T]:
    """One integer asks for one result, and anything else for a list."""
    return results[0] if single else Rows(results)
