"""What a release made public keeps working."""

import pytest
from support import ROOT
from surface import surface


@pytest.fixture(scope="module")
def now():
    return surface()


@pytest.mark.parametrize("release", ["1.0", "2.0"])
def test_the_released_surface_is_still_there(release, now):
    released = set((ROOT / "tests" / "frozen" / f"surface-{release}.txt").read_text().splitlines())
    # An argument that was needed may gain a default.
    kept = now | {line.partition(" = ")[0].replace(" takes ", " needs ") for line in now}
    assert sorted(released - kept) == []
    # A new argument of something released must have a default.
    added = (line.partition(" needs ") for line in now - released)
    assert [name for name, needs, _ in added if needs and name in released] == []
