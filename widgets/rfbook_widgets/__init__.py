"""The live panels of the workbook. Each is one line in a notebook; `Panel` says what they share."""

from rfbook_widgets.amplifier import AmplifierPanel
from rfbook_widgets.bilinear import CircleMapPanel, RimPanel
from rfbook_widgets.board import BoardPanel
from rfbook_widgets.board_coil import BoardCoilPanel
from rfbook_widgets.capstone import StagePanel
from rfbook_widgets.design import DesignPanel
from rfbook_widgets.first_look import FirstLookPanel
from rfbook_widgets.flow import FlowGraphPanel
from rfbook_widgets.gain_map import GainMapPanel
from rfbook_widgets.ladder import LadderPanel
from rfbook_widgets.layout import LayoutPanel
from rfbook_widgets.lna import LnaPanel
from rfbook_widgets.matching import MatchingPanel
from rfbook_widgets.measured import MeasuredInductorPanel
from rfbook_widgets.mesh import MeshPanel
from rfbook_widgets.mismatch import MismatchPanel
from rfbook_widgets.mode_load import ModeLoadPanel
from rfbook_widgets.parts.panel import Panel
from rfbook_widgets.synthesis import SynthesisPanel

__all__ = [
    "AmplifierPanel",
    "BoardCoilPanel",
    "BoardPanel",
    "CircleMapPanel",
    "DesignPanel",
    "FirstLookPanel",
    "FlowGraphPanel",
    "GainMapPanel",
    "LadderPanel",
    "LayoutPanel",
    "LnaPanel",
    "MatchingPanel",
    "MeasuredInductorPanel",
    "MeshPanel",
    "MismatchPanel",
    "ModeLoadPanel",
    "Panel",
    "RimPanel",
    "StagePanel",
    "SynthesisPanel",
]
