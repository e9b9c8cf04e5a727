"""What the grammar means for primes, for weights, and for the indices i and j."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.hecke import checks
from katzstore.notebook import Rows
from katzstore.progress import notice
from katzstore.requests import grammar
from katzstore.requests.grammar import Written

_LEAST_PRIME = 5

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
    """Some primes, weights or indices, in the order given."""

    #: The argument that they came from, for messages.
    name: str
    items: tuple[Item, ...]
    #: Whether the argument was one integer, which gets one result in place of a list.
    single: bool

    @cached_property
    def _integers(self) -> frozenset[int]:
        return frozenset(item for item in self.items if isinstance(item, int))

    @cached_property
    def _ranges(self) -> list[range | OpenRange]:
        return [item for item in self.items if not isinstance(item, int)]

    def __contains__(self, n: int) -> bool:
        return n in self._integers or any(n in item for item in self._ranges)

    def _named(self, stored: Sequence[int]) -> Iterator[int]:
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
        found: dict[int, None] = {}
        for n in self._named(sorted(stored)):
            found[n] = None
            # There are fewer primes than this below their limit, so only weights get here.
            if len(found) > arguments.MAX_WEIGHTS:
                raise InputError(f"A list of weights is limited to {arguments.MAX_WEIGHTS}.")
        return tuple(found)

    def listed(self) -> tuple[int, ...]:
        """Each integer once, for work that is to be done. So no range may be open."""
        for item in self.items:
            if isinstance(item, OpenRange):
                raise InputError(
                    f"In {self.name}, the range {item.text} is open, and only what is stored can "
                    "be picked so. Give both of its ends."
                )
        found = self.among(())
        if not found:
            raise InputError(f"No integers were given as {self.name}. Give at least one.")
        return found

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


def _selection(name: str, value: object, items: Iterable[Item]) -> Selection:
    return Selection(name, tuple(items), single=arguments.as_integer(value) is not None)


def _upwards(written: Written, name: str, least: int) -> range | OpenRange:
    """A range of primes or indices, which begins at `least` unless it says otherwise."""
    first = least if written.first is None else written.first
    step = written.step or 1
    if written.last is None:
        return OpenRange(first, step, written.text)
    if written.last < first:
        raise InputError(f"In {name}, the range {written.text} ends before it starts.")
    return range(first, written.last + 1, step)


def _index_item(item: grammar.Item, name: str) -> Item:
    if isinstance(item, int):
        return arguments.bounded(item, name, 0)
    if isinstance(item, Written):
        found = _upwards(item, name, 0)
    else:
        found = item if item.step > 0 else item[::-1]
    first = found.end if isinstance(found, OpenRange) else found.start
    if found and first < 0:
        raise InputError(f"The range of {name} must start at 0 or above.")
    return found


def indices(value: object, name: str) -> Selection:
    """Rows i, or powers j of w."""
    items = grammar.items(value, name, "7 or 14,28 or 1..50 or 180..")
    return _selection(name, value, [_index_item(item, name) for item in items])


def _primes_in(numbers: range, text: str) -> list[int]:
    if numbers:
        arguments.bounded(min(numbers[0], numbers[-1]), "p", 0)
        arguments.bounded(max(numbers[0], numbers[-1]), "p", 0, arguments.MAX_PRIME)
    found = [n for n in numbers if n >= _LEAST_PRIME and arguments.least_divisor(n) == n]
    if not found:
        raise InputError(f"The range {text} has no prime p ≥ 5.")
    return found


def _note_small_primes(ranges: Sequence[range | OpenRange]) -> None:
    small = [str(p) for p in arguments.SMALL_PRIMES if any(p in item for item in ranges)]
    if small:
        notice(f"The range leaves out p = {' and '.join(small)}, as only primes p ≥ 5 will do.")


def primes(value: object, check: Callable[[int], int] = arguments.prime) -> Selection:
    """Primes p ≥ 5. A range stands for those in it, and `check` sees every other number.

    >>> primes(["13,5..12", 7]).listed()
    (13, 5, 7, 11)
    """
    found: list[Item] = []
    ranges = []
    for item in grammar.items(value, "p", "13 or 5,7 or 5..61"):
        if isinstance(item, int):
            found.append(check(item))
            continue
        text = item.text if isinstance(item, Written) else arguments.shown(item)
        numbers = _upwards(item, "p", _LEAST_PRIME) if isinstance(item, Written) else item
        ranges.append(numbers)
        if isinstance(numbers, OpenRange):
            found.append(numbers)
        else:
            found += _primes_in(numbers, text)
    _note_small_primes(ranges)
    return _selection("p", value, found)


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

    `check` refuses a weight that is none. It sees two of each range, which vouch for the others.

    >>> weights("-4, 0 8..16, 100..140:20", "weights", 4, int).listed()
    (-4, 0, 8, 12, 16, 100, 120, 140)
    """
    examples = f"{step},{2 * step} or {step}..{10 * step} or {step}..{10 * step}:{3 * step}"
    found: list[Item] = []
    for written in grammar.items(value, name, examples):
        item = _weight_range(written, step) if isinstance(written, Written) else written
        for k in _first_two(item):
            check(k)
        found.append(item)
    return _selection(name, value, found)


def family_weights(p: int, value: object, name: str) -> Selection:
    """Weights of the Eisenstein family, which are the multiples of p − 1."""
    return weights(value, name, p - 1, lambda k: arguments.weight(p, k))


def even_weights(value: object) -> Selection:
    """Weights for U_p, which are all the even integers."""
    return weights(value, "weight", 2, checks.weight)


def one_or_all(results: Sequence[T], single: bool) -> T | list[T]:
    """One integer asks for one result, and anything else for a list."""
    return results[0] if single else Rows(results)
