"""The chapters as a reader meets them."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

import rfbook

from support import AWKWARD, ROOT, shared
from support.rule_oracle import oracle

TESTED_BELOW = ("01", "02", "03", "04", "05")
# Pairs of texts whose letters overlap, as the browser has set them.
OVERLAPS = """panel => [...panel.querySelectorAll("svg")].flatMap(svg => {
    const texts = [...svg.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
    const apart = (a, b) => a.right < b.left + 1 || a.bottom < b.top + 4;
    return texts.flatMap(([one, a], k) =>
        texts.slice(0, k).filter(([, b]) => !apart(a, b) && !apart(b, a)).map(([other]) => [one, other]));
})"""


def q_row(panel):
    return panel.locator(".rfbook-readout tr", has=panel.page.get_by_text("Q", exact=True))


def opened(lab, name):
    """Run a chapter, move its first panel by the keyboard, and give all its panels."""
    panels = lab.run(name)
    panels.first.evaluate("element => element.scrollIntoView({block: 'center'})")
    readout, marker = panels.first.locator(".rfbook-readout"), panels.first.locator(".rfbook-marker:visible")
    expect(readout.first).to_contain_text(re.compile(r"\d"))
    readout = readout.first
    before = readout.inner_text()
    handle, key = (
        (marker, "Shift+ArrowUp") if marker.count() else (panels.first.locator(".noUi-handle"), "ArrowRight")
    )
    handle.first.press(key)
    expect(readout).not_to_have_text(before, use_inner_text=True)
    expect(panels.first.locator(".rfbook-error")).to_have_count(0)
    return panels


@pytest.mark.parametrize(
    "name",
    [path.name for path in sorted((ROOT / "chapters").glob("*.ipynb")) if path.name[:2] not in TESTED_BELOW],
)
def test_a_panel_moves(lab, name):
    assert opened(lab, name).count() >= 1


def test_the_server_wants_its_token_and_opens_on_the_start_page(lab):
    assert lab.page.context.browser.new_context().request.get(f"{lab.url}/api/contents").status == 403
    lab.page.goto(f"{lab.url}/?token={lab.token}")
    expect(lab.page.get_by_role("heading", name="Your first minute")).to_be_visible()
    expect(lab.page.locator(".jp-OutputArea img").first).to_be_attached()


class TestChapter2:
    @pytest.fixture(scope="class")
    @classmethod
    def panels(cls, lab):
        return opened(lab, "02_two_port.ipynb")

    def test_mouse_and_keyboard_move_the_load(self, lab, panels):
        panel = panels.first
        panel.get_by_role("button", name="Open").click()
        expect(q_row(panel)).to_contain_text("10.09")
        chart = panel.locator(".rfbook-chart").first
        lab.drag(chart, 1, -1.1)
        expect(q_row(panel)).to_contain_text("9.21")
        panel.get_by_role("button", name="Match").click()
        expect(panel).to_contain_text("c1 load: 25.0 + j0.0 Ω")
        chart.locator(".rfbook-marker").press("Shift+ArrowRight")
        expect(panel).to_contain_text("c1 load: 30.6 + j0.0 Ω")
        lab.page.mouse.move(*lab.place(chart, -0.5j))
        expect(chart.locator(".rfbook-chart-hover")).to_have_text(re.compile(r"0\.[45]\d\d ∠ -[89]\d.* Ω"))

    def test_curves_are_vectors_with_a_readout_under_the_pointer(self, lab, panels):
        panel = panels.first
        lab.type(panel, "Load on c1", "13.5 nH")
        expect(q_row(panel)).to_contain_text("6.474")
        expect(panel.locator("img, image, canvas")).to_have_count(0)
        plot = panel.locator(".rfbook-plot:visible").nth(1)
        plot.hover()
        hertz, quality = re.match(
            r"([\d.]+) GHz\s+with this load: ([\d.]+)", plot.locator(".rfbook-plot-hover").inner_text()
        ).groups()
        coil = rfbook.mixed_mode(rfbook.examples.lumped_inductor(f"{hertz} GHz"), [(1, 2)])
        assert float(quality) == pytest.approx(coil.inductor("d1", {"c1": "13.5 nH"}).quality[0], rel=1e-3)

    def test_a_users_text_stays_text(self, lab, panels):
        lab.type(panels.first, "or path", "<img src=x>$a$.s2p")
        expect(panels.first.get_by_role("status")).to_contain_text("<img src=x>$a$.s2p")
        expect(panels.first.locator("img, mjx-container")).to_have_count(0)

    def test_an_upload_changes_the_readout_and_a_bad_one_does_not(self, lab, panels):
        panel = panels.first
        lab.upload(panel, AWKWARD / "clean_reciprocal.s2p")
        expect(panel.locator(".rfbook-readout")).to_contain_text("clean_reciprocal at")
        lab.upload(panel, AWKWARD / "truncated.s2p")
        expect(panel.get_by_role("status")).to_contain_text("truncated.s2p, line 6")
        expect(panel.locator(".rfbook-readout")).to_contain_text("clean_reciprocal at")

    def test_a_file_beyond_the_servers_limit_for_a_message_arrives(self, lab, panels, tmp_path):
        comments = b"! a long remark\n" * 1_000_000
        (tmp_path / "large.s2p").write_bytes(comments + (AWKWARD / "clean_reciprocal.s2p").read_bytes())
        lab.upload(panels.first, tmp_path / "large.s2p")
        expect(panels.first.locator(".rfbook-readout")).to_contain_text("large at")

    def test_a_measured_inductor_shows_its_q_and_its_resonance(self, lab, panels):
        lab.upload(panels.last, shared("reference/ihp_L2n0_die_x2y7.s2p"))
        readout = panels.last.locator(".rfbook-readout").first
        expect(readout).to_contain_text(
            re.compile(r"Peak Q23\.\d at [89]\.\d+ GHzSelf-resonance2[45]\.\d GHz")
        )

    def test_solutions_stay_folded_after_run_all(self, lab, panels):
        solutions = lab.page.locator(".jp-OutputArea details")
        lab.page.keyboard.press("Escape")
        lab.page.locator(".jp-Cell").last.scroll_into_view_if_needed()
        expect(solutions).to_have_count(7)
        expect(lab.page.locator(".jp-OutputArea details[open]")).to_have_count(0)
        solutions.nth(4).locator("summary").click()
        expect(solutions.nth(4).get_by_text("Trust the shunt")).to_be_visible()


class TestChapter3:
    @pytest.fixture(scope="class")
    @classmethod
    def panels(cls, lab):
        return opened(lab, "03_n_port.ipynb")

    def test_a_match_by_hand_goes_to_a_netlist(self, lab, panels):
        panel = panels.nth(4)
        panel.evaluate("element => element.scrollIntoView({block: 'center'})")
        for part, goal in (("part 2", -86.6j / (100 - 86.6j)), ("part 1", 0)):
            panel.locator(f".rfbook-marker[data-name='{part}']").hover()
            lab.page.mouse.down()
            lab.page.mouse.move(*lab.place(panel.locator(".rfbook-chart"), complex(goal)), steps=8)
            lab.page.mouse.up()
        expect(panel.locator(".rfbook-readout")).to_contain_text("Gain0.00 dB")
        with lab.page.expect_download() as download:
            panel.get_by_role("button", name="Download files").click()
        assert zipfile.ZipFile(download.value.path()).namelist() == ["match.cir", "match.s2p"]

    @pytest.mark.parametrize(
        ("name", "pairs", "ports"),
        [
            ("balun_Marki_BAL-0003.s3p", [(1, 2)], ("s3", "d1")),
            ("diffamp_sim_v2.s4p", [(1, 3), (2, 4)], ("d1", "d2")),
        ],
    )
    def test_real_files_go_to_a_matched_design(self, lab, panels, name, pairs, ports):
        panel, path = panels.last, shared(f"touchstone/real/{name}")
        device = rfbook.mixed_mode(rfbook.read_touchstone(path), pairs)
        gain = rfbook.decibels(rfbook.match_stage(device, *ports, "1 GHz").gain)
        lab.upload(panel, path)
        expect(panel.get_by_role("status")).to_contain_text("Give its pairs")
        lab.type(panel, "Pairs (+,−)", " ".join(f"{plus},{minus}" for plus, minus in pairs))
        expect(panel.locator(".rfbook-readout")).to_contain_text(name[:-4])
        lab.type(panel, "Frequency", "1 GHz")
        expect(panel.locator(".rfbook-readout")).to_contain_text(
            f"Gain{gain}MAG{gain}|Γ| in, out0.000, 0.000"
        )
        assert panel.evaluate(OVERLAPS) == []


def test_chapter_4_lays_a_foundrys_layout_over_its_measurement(lab):
    files = shared("layouts/ihp_L2n0.gds"), shared("reference/ihp_L2n0_die_x2y7.s2p")
    panel = opened(lab, "04_field_solver.ipynb").last
    panel.evaluate("element => element.scrollIntoView({block: 'center'})")
    readout = panel.locator(".rfbook-readout")
    lab.upload(panel, files[0], index=1)
    expect(readout).to_contain_text("ihp_L2n0.gds on sg13g2")
    expect(readout).not_to_contain_text("Measured")
    lab.upload(panel, files[1], index=2)
    expect(readout).to_contain_text("Measured")
    expect(panel.locator(".rfbook-error")).to_have_count(0)

    # The curves as drawn, read under the pointer from 1 GHz to the peak of Q. docs/validation.md has the misses.
    for plot, allowed in ((1, 0.03), (2, 0.12)):
        svg = panel.locator(".rfbook-plot").nth(plot).locator("svg")
        box, seen = svg.bounding_box(), []
        for share in (0.19, 0.24, 0.3, 0.37):
            svg.hover(position={"x": share * box["width"], "y": box["height"] / 2})
            text = panel.locator(".rfbook-plot").nth(plot).locator(".rfbook-plot-hover").inner_text()
            modelled, measured = (
                float(re.search(rf"{name}: ([\d.]+)", text)[1]) for name in ("modelled", "measured")
            )
            assert modelled == pytest.approx(measured, rel=allowed), text
            seen.append(text)
        assert len(set(seen)) == 4
    assert panel.evaluate(OVERLAPS) == []

    lab.type(panel, "Frequency", "2.45 GHz")
    expect(readout).to_contain_text(re.compile(r"at 2\.45 GHz.*L or C1\.6\d+ nH1\.67\d nH"))
    with lab.page.expect_download() as download:
        panel.get_by_role("button", name="Download files").click()
    assert sorted(zipfile.ZipFile(download.value.path()).namelist()) == ["ihp_L2n0.cir", "ihp_L2n0.s2p"]


def test_chapter_5_downloads_an_octagon_that_keeps_the_rules_and_reads_back(lab, tmp_path):
    panel = opened(lab, "05_synthesis.ipynb").first
    panel.scroll_into_view_if_needed()
    lab.type(panel, "Inductance", "2 nH")
    panel.get_by_label("Shape").select_option(label="symmetric")
    panel.get_by_label("Sides").select_option(label="8")
    readout = panel.locator(".rfbook-readout").first
    expect(readout).to_contain_text(re.compile(r"^symmetric coil.*at 2\.4 GHzL(1\.99|2).*Rules brokennone"))
    with lab.page.expect_download() as download:
        panel.get_by_role("button", name="Download files").click()
    zipfile.ZipFile(download.value.path()).extractall(tmp_path)
    (gds,), (netlist,) = tmp_path.glob("*.gds"), tmp_path.glob("*.cir")
    assert "_pi " in netlist.read_text("utf-8")
    assert oracle()(gds, "sg13g2", advisory=True) == {}
    again = rfbook.analyze(rfbook.read_layout(gds, "sg13g2"), "sg13g2", "2.4 GHz")
    assert again.inductance[0] == pytest.approx(2e-9, rel=0.01)
    assert again.quality[0] == pytest.approx(float(q_row(panel).locator("td").last.inner_text()), rel=0.01)


def test_chapter_1_takes_a_vendors_transistor_to_printed_coils(lab):
    panel = opened(lab, "01_printed_lna.ipynb").last
    lab.upload(panel, shared("touchstone/real/BFU520_noise.s2p"))
    expect(panel.locator(".rfbook-readout")).to_contain_text(
        re.compile(r"BFU520_noise, matched.*Noise figure1\.\d\d dB")
    )
    panel.get_by_label("Print the coils").check()
    expect(panel.locator(".rfbook-readout")).to_contain_text(re.compile(r"put coilQ \d+"))
