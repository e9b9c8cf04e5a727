"""How much of each kind of work the graded solver does. `costs` puts a price on each kind.

No result depends on these counts, so floats are fine here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import ceil, log2, sqrt

from katzstore.arithmetic.convolution import slices_for
from katzstore.arithmetic.digits import Digits
from katzstore.modular.splitting import length
from katzstore.solvers.costs import residue_bytes
from katzstore.solvers.graded import groups
from katzstore.solvers.graded.quotients import inversion_digits, inverted_together
from katzstore.solvers.graded.sizes import Sizes, stages_for, tile_count


@dataclass(frozen=True)
class Work:
    """Amounts of work by kind, which can be added and scaled."""

    amounts: Mapping[str, float] = field(default_factory=dict)

    def __add__(self, other: "Work") -> "Work":
        kinds = {*self.amounts, *other.amounts}
        return Work(
            {kind: self.amounts.get(kind, 0) + other.amounts.get(kind, 0) for kind in kinds}
        )

    def __rmul__(self, factor: float) -> "Work":
        return Work({kind: factor * amount for kind, amount in self.amounts.items()})


def _of(**amounts: float) -> Work:
    return Work(amounts)


def _pairs(digits: Digits) -> float:
    """The products of places in one product of residues."""
    return digits.places * (digits.places + 1) / 2


@dataclass(frozen=True)
class _Ring:
    """What the work of a product depends on. All lengths are in blocks."""

    digits: Digits
    width: int
    stride: int
    size: int

    @classmethod
    def of(cls, sizes: Sizes, size: int) -> "_Ring":
        return cls(sizes.digits, sizes.block_width, (sizes.p + 1) // sizes.block_rows, size)

    def slices(self, blocks: float) -> int:
        return slices_for(self.digits, self.stride, ceil(blocks * self.width))

    def tiles(
        self, columns: float, forward: float, pairs: float = 0, results: float = 0, slices: int = 1
    ) -> Work:
        """Of so many transforms, products of spectra, and results, with this many columns each."""
        places = self.digits.places
        entries = columns * self.width
        # With its rounding and its check, a transform back takes twice as long.
        transforms = forward + 2 * results * slices
        return _of(
            transformed=entries * places * transforms,
            multiplied=entries * _pairs(self.digits) * pairs * slices,
            multiply_adds=entries * _pairs(self.digits) * results * self.width,
            calls=transforms * (4 + places) + pairs * slices * places / 8,
        )

    def product(self, a: float, b: float, reach: float | None = None) -> Work:
        """Of factors with a and b blocks, of whose product `reach` blocks count."""
        reach = max(1, min(a + b, reach or self.size))
        short, long = sorted(ceil(max(1, min(blocks, reach))) for blocks in (a, b))
        long_tiles = tile_count(short, long, self.size, self.width)
        step = long / long_tiles
        short_tiles = ceil(short / step)
        results = min(long_tiles + short_tiles - 1, ceil(reach / step))
        pairs = min(long_tiles * short_tiles, results * (results + 1) / 2)
        slices = self.slices(short)
        forward = long_tiles + short_tiles * slices
        return self.tiles(min(short, step) + step, forward, pairs, results, slices)

    def power(self, blocks: float, exponent: int) -> Work:
        """Of a power that has this many blocks, or would in a ring without end."""
        total = Work()
        for _ in range(exponent.bit_length() - 1):
            blocks /= 2
            total += 1.5 * self.product(blocks, blocks)
        return total

    def inverse(self, blocks: float) -> Work:
        total = 2 * self.width.bit_length() * self.product(2, 2)
        reach = self.size
        while reach > 2:
            total += self.product(blocks, reach / 2, reach)
            total += self.product(reach / 2, reach / 2, reach / 2)
            reach = reach // 2 + 1
        return total


@dataclass(frozen=True)
class Stage:
    """A stage of `Frobenius`. It joins `count` sums of `short` blocks, `times` for a weight."""

    count: int
    short: int
    times: float
    #: The tiles of each fixed factor, and how many of them all are not zero.
    tiles: int
    live: float


def stages(sizes: Sizes, *, lean: bool) -> list[Stage]:
    *early, last = stages_for(sizes.giant_steps, lean=lean)
    short = sizes.baby_blocks
    sums = float(sizes.giant_steps)
    found = []
    for count in early:
        sums /= count
        tiles = max(1, count - 1)
        found.append(Stage(count, short, sums, tiles, count * (count + 1) / 2))
        short = min(sizes.blocks, short * count)
    tiles = max(1, round(sizes.blocks / short))
    live = min(last * tiles, last * (tiles + 1) / 2 + last - 1)
    return [*found, Stage(last, short, 1, tiles, live)]


def _on_inverse_quotient(sizes: Sizes, e: int) -> Work:
    """Of one weight's 1/G. Many weights share the calls to numpy."""
    digits, _ = inversion_digits(sizes.p, sizes.precision, e, sizes.terms)
    blocks = 1 + sizes.terms // sizes.block_width
    alone = _Ring(digits, sizes.block_width, 1, blocks).inverse(blocks)
    sharing = inverted_together(sizes.terms)
    return Work({**alone.amounts, "calls": alone.amounts["calls"] / sharing})


def _on_one_weight(sizes: Sizes, e: int, found: list[Stage], mean_power: float) -> Work:
    ring = _Ring.of(sizes, sizes.blocks)
    digits = sizes.digits
    baby_entries = sizes.baby_steps * sizes.baby_blocks * sizes.block_width / 2
    total = _on_inverse_quotient(sizes, e) + _of(
        converted=digits.places * (baby_entries / sizes.weights_together + 2 * sizes.length),
        multiply_adds=_pairs(digits) * (baby_entries * sizes.giant_steps),
    )
    for stage in found:
        slices = ring.slices(stage.live / stage.tiles * stage.short)
        joining = ring.tiles(2 * stage.short, stage.count * slices, stage.live, stage.tiles, slices)
        total += stage.times * joining
    return total + ring.product(1, mean_power) + ring.product(mean_power, sizes.blocks)


def _on_stages(sizes: Sizes, found: list[Stage]) -> Work:
    """Of what all weights in one ring share."""
    ring = _Ring.of(sizes, sizes.blocks)
    total = 2 * ring.power(sizes.baby_blocks, sizes.baby_rows)
    for stage in found[:-1]:
        half = stage.short * stage.count / 2
        total += 3 * stage.count * ring.product(stage.short, half)
        total += ring.tiles(2 * stage.short, stage.live)
    return total + ring.inverse(found[-1].short) + ring.product(found[-1].short / 2, sizes.blocks)


def _on_giant_steps(sizes: Sizes, last: Stage) -> Work:
    """Of what one run of neighbours shares."""
    ring = _Ring.of(sizes, sizes.blocks)
    total = ring.power(sizes.blocks / 2, sizes.parts // 2) + ring.inverse(sizes.blocks * 2 / 3)
    for g in range(1, last.count):
        left = sizes.blocks * (1 - g / last.count)
        total += ring.product(left, left, left)
    return total + ring.tiles(2 * last.short, last.live)


def of_ring(sizes: Sizes, e: int, weights: int) -> tuple[Work, Work]:
    """For consecutive weights in one ring: the work that they share, and that for each."""
    found = stages(sizes, lean=weights < groups.WORTH_ONE_STAGE)
    ring = _Ring.of(sizes, sizes.blocks)
    span = min(weights, groups.span(sizes.parts, found[-1].count))
    mean_power = span / 2 * ring.stride
    giant_steps = _on_giant_steps(sizes, found[-1])
    shared = _on_stages(sizes, found) + span * ring.product(ring.stride, mean_power)
    each = _on_one_weight(sizes, e, found, mean_power)
    if weights <= span:
        return shared + giant_steps, each
    # The last run is half empty on average.
    return shared + 0.5 * giant_steps, each + (1 / span) * giant_steps


def of_baby_steps(sizes: Sizes, rows: int) -> Work:
    ring = _Ring.of(sizes, sizes.baby_blocks)
    first = sizes.image_blocks(sizes.block_rows)
    each = ring.product(first, sizes.baby_blocks / 2)
    each += _of(converted=2 * sizes.digits.places * sizes.baby_blocks * sizes.block_width)
    half = sizes.baby_blocks / 2
    for_a_row = 2 * ring.product(half, half)
    return rows * each + (1 + sizes.baby_rows * rows / sizes.baby_steps) * for_a_row


def of_first_images(sizes: Sizes, rows: int) -> Work:
    """Each image takes a few products of series, and a radix conversion by halving."""
    terms = (sizes.image_blocks(sizes.block_rows) + 2) * sizes.block_width
    size = terms * residue_bytes(sizes.p, sizes.precision + sizes.block_rows + 2)
    return _of(image_terms=(rows + 4) * terms, image_bytes=(rows + 4) * size * log2(terms))


def of_table(sizes: Sizes) -> Work:
    p = sizes.p
    count = sizes.differences
    terms = length(p, sizes.table_rows)
    giant_steps = sqrt(terms / count)
    heads = count * terms * residue_bytes(p, sizes.precision) * (4 + giant_steps)
    tails = 0.0
    if count > p:
        tails = terms * residue_bytes(p, count - p) * 3 * sqrt(terms * count / p)
    return _of(table_terms=count * (terms + count + p), table_bytes=heads + tails)
