"""The live panels of the workbook. Each is one line in a notebook; `Panel` says what they share."""

from rfbook_widgets.mode_load import ModeLoadPanel
from rfbook_widgets.parts.panel import Panel

__all__ = ["ModeLoadPanel", "Panel"]
