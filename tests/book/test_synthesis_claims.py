"""What chapter 5's prose says of its numbers, against the outputs that are stored with it.

nbval holds those outputs to what the code computes. So a change in the library that makes a sentence false fails
here as soon as the chapter is recorded again.
"""

import re

import nbformat
import numpy as np
import pytest

import rfbook

from support import ROOT

CELLS = nbformat.read(ROOT / "chapters" / "05_synthesis.ipynb", as_version=4).cells
PROSE = " ".join(" ".join(cell.source.split()) for cell in CELLS)
PREFIXES = dict(zip("fpnµmkMG", (1e-15, 1e-12, 1e-9, 1e-6, 1e-3, 1e3, 1e6, 1e9), strict=True))
QUANTITY = re.compile(r"(?<![\w.§])([+-]?\d+(?:\.\d+)?)(?: ([fpnµmkMG])(?=Hz|[HFΩSmA])| ?(%))?")


def near(expected, **tolerance):
    """Without pytest's own absolute tolerance, which is larger than a femtofarad."""
    return pytest.approx(expected, **{"abs": 0} | tolerance)


def says(*phrases):
    assert [phrase for phrase in phrases if phrase not in PROSE] == []


def printed(words):
    """The output of the one cell that prints these words."""
    texts = [
        "\n".join(output.get("text") or output.data["text/plain"] for output in cell.get("outputs", []))
        for cell in CELLS
    ]
    (text,) = [text for text in texts if words in text]
    return text


def numbers(text):
    """In SI units, and a percentage as a share."""
    return [
        float(digits) * PREFIXES.get(prefix, 0.01 if percent else 1)
        for digits, prefix, percent in QUANTITY.findall(text)
    ]


def after(words, cell=None):
    """The numbers that follow these words in their line."""
    return numbers(printed(cell or words).partition(words)[2].splitlines()[0])


def columns(heading, labels=0):
    """Of the table with this heading, less its first columns of words: the first number of each entry."""
    lines = printed(heading).partition(heading)[2].splitlines()[1:]
    return np.array([[numbers(entry)[0] for entry in re.split(" {2,}", line)[labels:]] for line in lines]).T


def test_the_first_coil():
    says("Here the formula is within a tenth", "more than twice the Q of the smallest", "Q is about 5")
    assert abs(after("the formula is off by")[0]) < 0.1
    smallest = after("Q: ", "compact, ")[0]
    assert smallest == near(5, abs=0.5)
    assert after("at 2.4 GHz:     L =")[1] > 2 * smallest


def test_the_paper_model_and_its_gaps():
    says("half as much Q again", "the paper self-resonance is too high", "by about a third in all")
    on_paper, solved = after("Q at 2.4 GHz:")
    assert on_paper / solved == near(1.5, abs=0.1)
    on_paper, solved = after("self-resonance:", "Q at 2.4 GHz:")
    assert on_paper > solved
    _, resistance, *capacitances, _ = columns("  Lw  ", labels=1)
    ratios = np.array([each[1:] / each[0] for each in capacitances])
    on_paper, solved = after("resonates with L:")
    assert on_paper / solved == near(2 / 3, abs=0.05)
    says("hardly above the resistance at DC", "about half as much again", "The two fits disagree")
    assert resistance[0] == near(resistance[2], rel=0.06)
    assert after("without its capacitance, has")[0] / resistance[0] == near(1.5, abs=0.1)
    assert resistance[1] < after("without its capacitance, has")[0]
    assert abs(ratios[:, 0] / ratios[:, 1] - 1).max() > 0.25
    says("this model's band is narrow")
    low, high = after("nine parts: within 5 %")
    assert high < 2.5 * low
    assert after("Rsk: within 5 %")[1] > high


def test_the_wafers_thickness():
    says("$r$ = 76 µm", "0.93 of that first term")
    r, thickness, permittivity = 76e-6, 750e-6, 11.9
    kappa, i = (permittivity - 1) / (permittivity + 1), np.arange(60)
    pairs = 1 / np.hypot(r, 2 * i * thickness) - 1 / np.hypot(r, 2 * (i + 1) * thickness)
    assert r * ((-kappa) ** i * pairs).sum() == near(0.93, abs=0.005)
    slab, _ = rfbook.slab_potential(r, thickness, height=thickness, permittivity=permittivity)
    assert slab * r * 2 * np.pi * 8.854e-12 * (1 + permittivity) == near(0.93, abs=0.005)


def test_why_q_peaks():
    says("For our coil it is near a third", "it is the metal that we must work on")
    assert after("Q peaks at")[0] == near(1 / 3, abs=0.04)
    _, metal, substrate, _, formula, solved = columns("Q by the formula")
    assert formula == near(solved, rel=0.1)
    assert substrate[1] > 10 * metal[1]
    says("is the smaller even at 10 GHz")
    assert (metal < substrate).all()


def test_the_compact_search():
    says("the same turns, and nearly the same size", "So 3 nH is *smaller* than 2 nH")
    turns = numbers(printed("; outer diameter"))[0]
    assert printed("Advice").startswith(f"spiral of {turns:g} turns")
    assert after("Side", "Advice") == near(after("; outer diameter"), rel=0.05)
    assert after("Side", "Advice")[0] == near(90e-6, rel=0.03)
    side = columns("Wanted")[-1]
    assert side[2] < side[1]
    says("Two coils show 4.7 nH", "its Q is nearly zero", "has tried that here, in vain")
    true, false = (numbers(line) for line in printed("at an inner diameter of").splitlines())
    assert false[-2] < 0.5 < 10 < true[-2]
    says("four turns at 4 GHz", "still below the peak of its Q")
    assert false[-1] < 4e9 < true[-1]
    assert re.findall(r"^([\w -]+):", printed("too small:"), re.MULTILINE) == [
        "too small",
        "falling Q",
        "self-resonance",
    ]
    assert "does not cure" in printed("too small:")


def test_width_and_spacing():
    says("the substrate together take back more than that gain", "passes through zero within the winding")
    _, _, inner, on_paper, inductance, solved, dc, crowding, substrate = columns("Q on paper  Solver")
    total = dc + crowding + substrate
    assert (total[1:] > total[0]).all()
    says(
        "up to an eighth too high",
        "the hollow coil of three turns is the worst",
        "two and a half times too high",
    )
    assert 4.7e-9 / 1.125 < inductance.min() < inductance.max() < 4.7e-9
    assert (on_paper / solved).max() == near(2.5, abs=0.1)
    assert inner[1] < 150e-6 < inner[0], "the calculator's rule picks the best coil"
    assert on_paper.argmin() == dc.argmax() == solved.argmax() == crowding.argmin() == 0
    _, field, width = columns("Turn, from inside")
    assert abs(field).argmax() == width.argmin() == 0
    assert field[-1] < 0 < field[0]
    says("Q hardly moves", "the DC loss wins and Q falls")
    _, _, inductance, quality, dc, crowding, resonance = columns("Crowding  Self-resonance")
    assert inductance == near(inductance[0], rel=0.03)
    assert quality[1] == near(quality[0], rel=0.03)
    for falling in (quality[1:], -dc, crowding, -resonance):
        assert (np.diff(falling) < 0).all()


def test_q_on_paper_with_the_crowding():
    says("the paper Q is now within a tenth", "in the right order", "up to a quarter too high")
    _, paper_low, solved_low, on_paper, solved = columns("1 GHz: with eddy loss")
    assert on_paper == near(solved, rel=0.1)
    assert list(on_paper.argsort()) == list(solved.argsort())
    assert 1.15 < (paper_low / solved_low).max() < 1.26
    says("it ranks the coil of three turns too low")
    assert (paper_low > paper_low[0]).sum() > (solved_low > solved_low[0]).sum()


def test_the_corner_frequency_of_a_strip():
    says(r"\mu_0a^2W^4/32\pi", "1.2 GHz for our trace of 10 µm")
    # Two grids that never meet keep the logarithm finite. The width and `a` are 1.
    x, other = ((np.arange(count) + 0.5) / count - 0.5 for count in (1000, 1001))
    integral = -(np.outer(x, other) * np.log(abs(x[:, None] - other))).mean() / (2 * np.pi)
    assert integral == near(1 / (32 * np.pi), rel=0.01)
    assert 11e-3 / 12 / (4e-7 * np.pi * 10e-6 * integral) / (2 * np.pi) == near(1.2e9, abs=0.05e9)


def test_the_widths_of_the_tapered_coil():
    says("the outer turn is wide", "under two thirds of what it was", "come close to the optimiser's")
    _, field, on_paper, found = columns("Width of least heat")
    _, first_field, first_widths = columns("Turn, from inside")
    assert abs(field[-1]) < abs(first_field[-1]) * 2 / 3
    assert found[-1] > 2 * first_widths[-1]
    assert on_paper[[0, -1]] == near(found[[0, -1]], rel=0.25)
    says("exactly the width that a row of the via's cuts fills, here four of them")
    assert found[0] == near(4 * 0.9e-6 + 3 * 1.06e-6 + 2 * 0.5e-6, abs=0.05e-6)
    says("narrower than each would like")
    assert (found[1:-1] < on_paper[1:-1]).all()


def test_strapping():
    says("Strapping pays at 500 MHz", "take back most of what the DC loss saves", "a little less inductance")
    plain = rfbook.spiral(turns=4, width=10e-6, spacing=3e-6, inner_diameter=130e-6, underpass="Metal5")
    one, doubled = (
        rfbook.analyze(coil, "sg13g2", 2.4e9).inductance[0] for coil in (plain, plain.strapped("TopMetal1"))
    )
    assert 0.9 < doubled / one < 0.98
    low, high, dc, crowding, _ = columns("with DC loss", labels=1)
    assert low[1] > 1.15 * low[0]
    assert high[1] == near(high[0], rel=0.03)
    assert crowding[1] - crowding[0] > 0.6 * (dc[0] - dc[1]) > 0


def test_the_best_q_in_an_area():
    says("nearly tripled Q", "Tapering adds less than a tenth", "the innermost turn is the narrowest")
    compact, uniform, tapered = after("Q: ", "compact, ")
    assert 2.6 < uniform / compact < 3
    assert 1 < tapered / uniform < 1.1
    assert np.argmin(after("Width", "compact, ")) == 0
    assert "It fills the area" in printed("compact, ")
    says("Small coils follow the rule", "A Q of about 20", "the greatest width does")
    side, _, _, quality, crowding, substrate = columns("Crowding's share of R")
    per_side = quality / side / (quality[0] / side[0])
    assert per_side[:3] == near(1, abs=0.25)
    assert per_side[-1] < 0.7
    assert crowding[3] > 3 * substrate[3]
    assert substrate[-1] > 2 * substrate[3]
    assert quality[-1] == near(20, abs=1.5)
    limits = printed("limits of the largest").splitlines()[0]
    assert "at its greatest" in limits
    assert "fills the area" not in limits


def test_the_design_rules():
    says("room for a single cut", "it warns you as soon as you ask")
    _, cuts, on_paper, solved = columns("Resistance on paper")
    assert cuts[0] == 1
    assert solved == near(on_paper, rel=0.03)
    assert after("findings in the tapered coil:") == [0]
    assert "TM2.b" in printed("findings in the tapered coil:")
    assert after("of its R:") == near([1], abs=0.05), "a square and an octagon have nearly the same Q"
    assert "6 sides cannot be made" in printed("a forbidden angle: True")


def test_shields():
    says("The estimate is hopeful", "a shield does not help", "Near the peak it helps", "it does harm")
    *_, estimated, solved = columns("Gain: estimated", labels=1)
    assert (estimated >= solved).all()
    floating, grounded = solved.reshape(2, -1)
    assert max(floating[0], floating[1], grounded[0]) < 0.04
    assert 0.1 < floating[2] < grounded[2]
    assert after("port 2 grounded: resonant at")[1] < 1.2 * 8e9
    assert grounded[3] < 0 < estimated[-1]
    says("the paper legs overstate the substrate's share")
    on_paper, by_solver = after("the substrate makes", "of R on paper")
    assert on_paper / by_solver == near(estimated[2] / solved[2], rel=0.2)


def test_rings():
    says("not there to raise Q", "about halves the coupling", "costs almost no L or Q", "over a third of Q")
    figures = columns("Grounded ring", labels=1)
    _, thin, thick, slit = (figures / figures[:, :1]).T
    assert figures[1].argmax() == 0
    assert slit[:3] == near(1, abs=0.03)
    assert [slit[3], thin[3]] == near([0.5, 0.5], abs=0.1)
    assert thin[1] < 2 / 3 < thick[1]
    assert thick[2] < thin[2] < 1
    says("about half of the coil's diameter away", "only a few per cent")
    _, distance, *changes = columns("Gap / outer diameter")
    assert abs(np.array(changes)[:, distance > 0.4]).max() < 0.04 < abs(changes[1][distance < 0.4]).min()


def test_shapes():
    says("much the same Q", "far better balanced", "pays with a lower self-resonance")
    floating, outer, inner, imbalance, resonance, rise, substrate = columns("Q floating", labels=1)
    spiral, square, octagon = range(3)
    says(
        "just past the end of its flat band",
        "the symmetric square has a little less",
        "It is only a few per cent",
    )
    assert 1 <= rise[spiral] < rise[1:].min() <= rise.max() < 1.1
    assert floating[octagon] == near(floating[spiral], rel=0.06)
    assert 0.88 < floating[square] / floating[octagon] < 1
    assert substrate[octagon] < 0.06
    assert (np.maximum(outer, inner) < floating).all()
    assert outer[spiral] > max(inner[spiral], *outer[1:]), (
        "with an end grounded, choose the spiral and ground terminal 1"
    )
    assert imbalance[1:].max() < imbalance[spiral] / 10
    assert 3 * 2.4e9 < resonance[octagon] < resonance[spiral]
    says("a little high, but within a tenth", "couples more tightly and takes much less area")
    side, _, coupling, _, capacitance = columns("C between them", labels=1)
    assert 1 < after("three turns each:")[1] / coupling[0] < 1.1
    assert 0.7 < coupling[0] < coupling[1] < 0.95
    assert side[1] ** 2 < 0.7 * side[0] ** 2
    assert capacitance[1] > capacitance[0]


def test_the_fit_to_a_measurement():
    says("We have recovered the coil", "Both models follow their data over a wide band")
    truth = [2e-9, 3, 80e-15, 120e-15]
    by_hand = [*after("branch:"), after("leg 1:")[0], after("leg 2:")[0]]
    assert np.divide(by_hand, truth) == near(1, abs=0.02)
    removed, forgotten = columns("Within 5 % of the data", labels=1)[:4].T / truth
    assert removed == near(1, abs=0.02)
    assert forgotten.min() > 1.05
    assert min(after("pads removed")[-1], after("pads forgotten")[-1]) > 5e9
    says("80 % of the lowest self-resonance")
    assert after("pads removed")[-1] == near(0.8 / (2 * np.pi * np.sqrt(2e-9 * 120e-15)), rel=0.03)


def test_board_coils():
    says("five or six turns", "more than twice too high", "about ten times that of our coil on the chip")
    assert after("5 turns:")[0] < 1.5e-6 < after("6 turns:")[0]
    says("the paper L of six turns was a fifth too high")
    assert after("6 turns:")[0] == near(1.2 * 1.5e-6, rel=0.04)
    assert 5 <= after("rectangular coil of", "crowding makes")[0] <= 6
    (quality,) = after("\nQ  ", "crowding makes")
    assert after("5 turns:")[-1] > 2 * quality
    assert quality / 16 == near(10, abs=1.5)
    crowding, board = after("crowding makes")
    assert board < 0.1 < 0.5 < crowding
    says("by nearly the factor $1+k$", "of little use at 13.56 MHz")
    one, coupling, two = after("one layer:")
    _, inductance, _, quality = columns("Q at 100 kHz")
    assert inductance == near([one, two], rel=0.1)
    assert 0.9 < quality[1] / quality[0] / (1 + coupling) <= 1
    assert after("self-resonance is near")[0] < 2 * 13.56e6
    says("we need about eight", "most of its resistance is the one at DC")
    assert after("rectangular coil of", "on each of 2 layers")[0] == near(8, abs=1)
    assert after("\nL  ", "on each of 2 layers") == near([10e-6], rel=0.005)
    total, at_dc = after("\nR  ", "on each of 2 layers")
    assert at_dc > 0.7 * total


def test_the_files():
    says("cost a few per cent of Q", "add about 1 % to L", "the leads now reach out of it")
    assert "ending_on('TopMetal1', 'TopMetal1', None)" in printed("The foundry's extraction")
    plain, tapped = np.array([after("without the tap:"), after("with the tap:")])
    assert tapped[:2] / plain[:2] == near([1.01, 0.965], abs=0.015)
    assert plain[2] <= 300.001e-6 < tapped[2]
    for part in ("tank.gds", "tank.svg", "tank.s3p", "tank.cir", "LA", "LB", "LC", "inductor3"):
        assert part in printed("labels:")
    assert after("findings in the file:") == after("findings:", "keep-out") == [0]
    for name in ("tank.gds", "tank.s3p"):
        assert after(f"from {name}:") == near(tapped[:2], rel=0.01)
    says("It holds two subcircuits", "its band is the wider")
    assert re.findall(r"subckt (\w+)", printed(".subckt")) == ["tank", "tank_pi"]
    says("both cover the oscillator's second harmonic, and neither reaches its third")
    assert 3 * 2.4e9 > after("from DC to", ".subckt")[0] > after("Band: DC to", ".subckt")[0] > 2 * 2.4e9
    assert "state: 4; all are under 3 %: True" in printed(".subckt")
    assert "keep-out: True" in printed("keep-out")


def test_the_answer():
    says("a Q of about 16, three times that of the smallest", "eleven times the area", "the last tenth")
    side, _, quality, _, transconductance, findings = columns("Least gm", labels=1)
    smallest, by_hand, *_, chosen, _, _ = range(len(side))
    assert quality[chosen] == near(16, abs=0.7)
    assert quality[chosen] / quality[smallest] == near(3, abs=0.25)
    assert transconductance[smallest] / transconductance[chosen] == near(3, abs=0.25)
    assert (side[chosen] / side[smallest]) ** 2 == near(11, abs=0.6)
    assert quality[chosen] / quality[by_hand] == near(1.1, abs=0.05)
    assert not findings.any()


def test_the_solutions():
    on_paper, solved = after("$ = **", "squares")[0], after("nH and a Q of", "squares")[0]
    assert 1 < on_paper / solved < 1.3, "the estimate is better than it was at 2.4 GHz"
    assert after("finds a Q of", "so the rule was safe")[0] >= 10
    assert re.findall(r"\| (falling|rising)", printed("So it works where")) == ["falling", "rising"]
    assert after("the solver finds", "loses a whole row")[0] < 0.1 < after("its via has **")[0]
    assert 0 < after("The real shield gains")[0] < after("a gain in Q of **")[0]
    own, added = after("The coil has", "The resistor then makes most")
    assert added > own
