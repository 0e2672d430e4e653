import pytest

import rfbook_widgets

from support.panels import move_everything


@pytest.mark.parametrize("name", [name for name in rfbook_widgets.__all__ if name != "Panel"])
def test_every_control_can_go_to_its_extremes(name):
    assert move_everything(getattr(rfbook_widgets, name)()) >= 4
