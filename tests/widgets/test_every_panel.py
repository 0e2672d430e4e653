import pytest

import rfbook_widgets

from support.panels import move_everything

# Each move is a whole search, and a board search is long for the largest coil that its outline holds.
SMALL = {"BoardCoilPanel": {"inductance": "50 nH", "outline": "8 mm", "width": "0.5 mm"}}


@pytest.mark.parametrize("name", [name for name in rfbook_widgets.__all__ if name != "Panel"])
def test_every_control_can_go_to_its_extremes(name):
    assert move_everything(getattr(rfbook_widgets, name)(**SMALL.get(name, {}))) >= 4
