"""What a release made public keeps working."""

from support import ROOT
from surface import surface


def test_the_released_surface_is_still_there():
    released = set((ROOT / "tests" / "frozen" / "surface-1.0.txt").read_text().splitlines())
    now = surface()
    # An argument that was needed may gain a default.
    kept = now | {line.partition(" = ")[0].replace(" takes ", " needs ") for line in now}
    assert sorted(released - kept) == []
    # A new argument of something released must have a default.
    added = (line.partition(" needs ") for line in now - released)
    assert [name for name, needs, _ in added if needs and name in released] == []
