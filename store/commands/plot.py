"""`plot`: stored valuations or slopes as a picture."""

from typing import TYPE_CHECKING, SupportsIndex

from katzstore import arguments
from katzstore.requests import quantities, selections
from katzstore.requests.grammar import Integers
from katzstore.requests.last_row import checked_last_row
from katzstore.requests.quantities import Where
from katzstore.store.place import Place, command

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@command
def plot(
    store: Place,
    p: SupportsIndex,
    file: Where | None = None,
    *,
    kind: str = "points",
    i_max: SupportsIndex | None = None,
    periods: SupportsIndex | None = None,
    weight: Integers | None = None,
    count: SupportsIndex | None = None,
    boundary: bool = False,
) -> "Figure":
    """Draw what is stored for a prime. It needs no display.

    Args:
        p: A prime.
        file: Also write the figure to this .png, .svg or .pdf file.
        kind: Of the valuations: "points" for each (i, j, ν(b_ij)) over the conjectured plane,
            "heatmap" for the heights above it, "ratio" for each row's least ratio, or
            "profile" for the worst rate against ν(w). Of U_p: "polygon" for one weight's
            Newton polygon, or "slopes" for the slopes against the weight.
        i_max: Of the valuations, only the rows up to this one.
        periods: In place of `i_max`, so many times p(p+1) rows.
        weight: The weight of a polygon, or the weights whose slopes are drawn.
        count: Only the first so many slopes.
        boundary: Draw the slopes at the boundary of weight space.

    Returns:
        A matplotlib `Figure`, which a notebook shows.

    Raises:
        InputError: An argument is wrong, or the store has nothing to draw.
        DamageError: The catalog is damaged.
        ResourceError: The file cannot be written.

    Example:
        >>> import katzstore, os
        >>> store = katzstore.Store()
        >>> _ = store.refine(5)
        >>> figure = store.plot(5, "ratio.svg", kind="ratio")
        >>> os.path.exists("ratio.svg")
        True
    """
    from katzstore.store.draw.plots import plot as draw

    prime = arguments.prime(p)
    if not isinstance(kind, str):
        raise arguments.wrong_type("kind", "a name such as 'points'", kind)
    return draw(
        store.path,
        prime,
        None if file is None else quantities.path(file, "file"),
        kind=kind,
        i_max=checked_last_row(i_max, periods).of(prime),
        weight=None if weight is None else selections.even_weights(weight),
        count=arguments.optional(count, "count", 1),
        boundary=arguments.flag(boundary, "boundary"),
    )
