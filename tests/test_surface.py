"""What a release made public keeps working."""

import pytest
from support import ROOT
from surface import surface


@pytest.fixture(scope="module")
def now():
    return surface()


def needed_places(lines):
    """(function, place) of each argument that has no default. A keyword is its own place."""
    places = set()
    for line in lines:
        function, needs, argument = line.partition(" needs ")
        if needs:
            places.add((function, argument.partition(" at ")[2] or argument))
    return places


@pytest.mark.parametrize("release", ["1.0", "2.0", "3.0", "4.0"])
def test_the_released_surface_is_still_there(release, now):
    released = set((ROOT / "tests" / "frozen" / f"surface-{release}.txt").read_text().splitlines())
    # An argument that was needed may gain a default.
    kept = now | {line.partition(" = ")[0].replace(" takes ", " needs ") for line in now}
    assert sorted(released - kept) == []
    # A new argument of something released must have a default.
    added = needed_places(now) - needed_places(released)
    assert sorted(place for place in added if place[0] in released) == []
