"""Run by a Python that has KiCad's ``pcbnew``: check each footprint of a folder on a board, and print JSON.

Each terminal gets a net of its own and a track that leads away from the coil, and every layer gets a pour of another
net. The result for each footprint has the kinds of violation, and whether a pour lies in its middle. A footprint
named ``*_crossed`` also gets a foreign track across it.
"""

import json
import re
import sys
from pathlib import Path

import pcbnew

MM = 1_000_000
IS_OLD = pcbnew.Version().startswith("6")


def point(x, y):
    return (pcbnew.wxPoint if IS_OLD else pcbnew.VECTOR2I)(round(x), round(y))


def net(board, name):
    item = pcbnew.NETINFO_ITEM(board, name)
    board.Add(item)
    return item


def track(board, start, end, layer, own):
    item = pcbnew.PCB_TRACK(board)
    item.SetStart(start)
    item.SetEnd(end)
    item.SetWidth(MM // 5)
    item.SetLayer(layer)
    item.SetNet(own)
    board.Add(item)


def build(path):
    board = pcbnew.BOARD()
    board.SetCopperLayerCount(4 if "In1.Cu" in path.read_text(encoding="utf-8") else 2)
    footprint = pcbnew.FootprintLoad(str(path.parent), path.stem)
    board.Add(footprint)
    box = footprint.GetBoundingBox(False, False)
    middle, reach = box.GetCenter(), max(box.GetWidth(), box.GetHeight()) / 2 + 5 * MM
    nets = {}
    for pad in footprint.Pads():
        number, at = pad.GetNumber(), pad.GetPosition()
        if number.isdigit() and number not in nets:
            nets[number] = net(board, f"N{number}")
            # Toward the nearest side of the footprint's box.
            gaps = {-1: at.x - box.GetLeft(), 1: box.GetRight() - at.x}
            gaps |= {-1j: at.y - box.GetTop(), 1j: box.GetBottom() - at.y}
            way = 2 * MM * min(gaps, key=gaps.get)
            layer = pcbnew.F_Cu if pad.IsOnLayer(pcbnew.F_Cu) else pcbnew.B_Cu
            track(board, point(at.x, at.y), point(at.x + way.real, at.y + way.imag), layer, nets[number])
        if number in nets:
            pad.SetNet(nets[number])
    other = net(board, "GND")
    if path.stem.endswith("_crossed"):
        track(board, point(box.GetLeft(), middle.y), point(middle.x, middle.y), pcbnew.F_Cu, other)
    edge = pcbnew.PCB_SHAPE(board)
    edge.SetShape(pcbnew.SHAPE_T_RECT)
    edge.SetLayer(pcbnew.Edge_Cuts)
    edge.SetStart(point(middle.x - reach, middle.y - reach))
    edge.SetEnd(point(middle.x + reach, middle.y + reach))
    board.Add(edge)
    for layer in board.GetEnabledLayers().CuStack():
        zone = pcbnew.ZONE(board)
        zone.SetLayer(layer)
        zone.SetNet(other)
        zone.SetIslandRemovalMode(pcbnew.ISLAND_REMOVAL_MODE_NEVER)
        zone.Outline().NewOutline()
        for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1)):
            zone.Outline().Append(round(middle.x + x * (reach - MM)), round(middle.y + y * (reach - MM)))
        board.Add(zone)
    pcbnew.SaveBoard(str(path.with_suffix(".kicad_pcb")), board)


def check(path):
    build(path)
    board = pcbnew.LoadBoard(str(path.with_suffix(".kicad_pcb")))
    pcbnew.ZONE_FILLER(board).Fill(board.Zones())
    pcbnew.SaveBoard(str(path.with_suffix(".kicad_pcb")), board)
    pcbnew.WriteDRCReport(
        board, str(path.with_suffix(".rpt")), pcbnew.EDA_UNITS_MILLIMETRES if IS_OLD else 1, True
    )
    footprint = board.GetFootprints()[0]
    middle = footprint.GetBoundingBox(False, False).GetCenter()
    fills = [zone.GetFilledPolysList(zone.GetLayer()) for zone in board.Zones()]
    return {
        "violations": sorted(
            set(re.findall(r"^\[(\w+)\]", path.with_suffix(".rpt").read_text(), re.MULTILINE))
        ),
        "net_tie": footprint.IsNetTie(),
        "value": footprint.GetValue(),
        "poured": all(fill.OutlineCount() for fill in fills),
        "poured_inside": any(fill.Contains(pcbnew.VECTOR2I(middle.x, middle.y)) for fill in fills),
    }


if __name__ == "__main__":
    print(json.dumps({path.stem: check(path) for path in sorted(Path(sys.argv[1]).glob("*.kicad_mod"))}))
