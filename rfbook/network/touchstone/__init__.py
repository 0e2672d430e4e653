"""A Touchstone reader that takes files as people save them, and says what is wrong with the rest."""

from rfbook.network.touchstone.reader import read_touchstone

__all__ = ["read_touchstone"]
