"""The page of to_html, in headless Chromium with the network off."""

import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import conetrace

NAME = '</script></title><b id="bold">Beam</b> & "co" <!-- $data'
CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not installed")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def tab(browser):
    page = browser.new_page(offline=True, viewport={"width": 1300, "height": 900})
    page.set_default_timeout(60_000)
    trouble = []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request))
    yield page
    page.close()
    assert trouble == []


def plotted(tab, plot, expression):
    return tab.evaluate(f"() => document.getElementById('{plot}').{expression}")


def pixel(tab, x, y):
    return tab.evaluate(
        """([x, y]) => {
            const plot = document.getElementById('diagram'), box = plot.getBoundingClientRect();
            const {xaxis, yaxis} = plot._fullLayout;
            return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
        }""",
        [x, y],
    )


def test_zoom_click_and_jump(tab, chain, tmp_path):
    model = conetrace.Model(chain.mass, chain.stiffness, chain.contacts, name=NAME, cn=0)
    result = conetrace.trace(model, to=10, at=1.5)
    branch = result.branches[0]
    result.to_html(tmp_path / "page.html")
    tab.goto((tmp_path / "page.html").as_uri())
    selection = tab.locator("#selection")
    expect(selection).to_contain_text("kn = 10, ω = 0.599925677")
    assert (tab.title(), tab.inner_text("h1"), tab.locator("#bold").count()) == (NAME, NAME, 0)
    assert tab.locator("#cone canvas").count() > 0
    assert tab.locator(".no-webgl").count() == 0

    tab.mouse.move(*pixel(tab, 1, 0.585))
    tab.mouse.down()
    tab.mouse.move(*pixel(tab, 2, 0.55), steps=3)
    tab.mouse.up()
    tab.wait_for_function("document.getElementById('diagram').layout.xaxis.range[0] > -0.1")
    assert 10 ** np.array(plotted(tab, "diagram", "layout.xaxis.range")) == pytest.approx([1, 2], rel=0.02)

    # A press any sooner after the drag's would make a double click, which undoes the zoom.
    tab.wait_for_timeout(plotted(tab, "diagram", "_context.doubleClickDelay") + 50)
    tab.mouse.move(*pixel(tab, 1.5, 0.574212360494), steps=2)
    expect(tab.locator("#diagram .hovertext")).to_contain_text("1.5, 0.57421236")
    tab.mouse.down()
    tab.mouse.up()
    expect(selection).to_contain_text("kn = 1.5, ω = 0.57421236")
    point = list(branch.parameter).index(1.5)
    dots = plotted(tab, "eigenvalues", "data[2]")
    assert np.array(dots["x"]) + 1j * np.array(dots["y"]) == pytest.approx(branch.attractivity[point], abs=1e-6)
    cone = conetrace.cone(result, point=point)
    motion = conetrace.simulate(cone, duration=cone.period, samples=4000)
    time, orbit = plotted(tab, "orbit", "data[0].x"), plotted(tab, "cone", "data[1]")
    for axis, channel in zip("xyz", ("q3", "v3", "q2"), strict=True):
        assert orbit[axis] == pytest.approx(np.interp(time, motion.time, motion[channel]), abs=5e-4)

    tab.keyboard.press("ArrowRight")
    expect(selection).to_contain_text(f"point {point + 1}:")

    rows = tab.locator("tbody tr")
    assert rows.count() == len(branch.events)
    rows.filter(has_text=re.compile(r"fold0\.020191")).click()
    expect(selection).to_contain_text(re.compile(r"kn = 0\.02019136.*3 crossings.*fold"))
    low, high = 10 ** np.array(plotted(tab, "diagram", "layout.xaxis.range"))
    assert 0.01 < low < 0.0201913647 < high < 0.03
    assert len(plotted(tab, "orbit", "layout.shapes")) == 3
    tab.screenshot(path=tmp_path / "page.png")


def test_in_a_notebook_and_unfinished(tab, chain, tmp_path):
    with pytest.warns(conetrace.ComputationWarning):
        result = conetrace.trace(chain, to=10, c=0.1, max_points=8)
    page = result.to_html(max_cones=3)
    assert len(repr(page)) < 50
    (tmp_path / "notebook.html").write_text(f'<meta charset="utf-8">{page._repr_html_()}', encoding="utf-8")
    tab.goto((tmp_path / "notebook.html").as_uri())
    frame = tab.frame_locator("iframe")
    expect(frame.locator("#selection")).to_contain_text("Branch 0, point 7:")
    expect(frame.locator("#shortfalls")).to_contain_text("step_limit")
    expect(frame.locator("#hint")).to_contain_text("One point in 3")
    frame.locator("#quantity").select_option("mu")
    expect(frame.locator("#diagram .ytitle")).to_have_text("multiplier μ")


def test_a_click_on_a_response_shows_its_history_forces_and_spectrum(tab, root, tmp_path):
    given = conetrace.load_model(root / "data" / "two_mass_stop.json")
    name = "<b>$q$</b> %{x}"
    parts = {"damping": given.damping, "forcing": given.forcing, "outputs": {name: [0, 1], "q1": [1, 0]}}
    model = conetrace.Model(given.mass, given.stiffness, given.contacts, **parts)
    result = conetrace.response(model, from_=0.08, to=0.125, at=0.105, unit="Hz")
    result.to_html(tmp_path / "page.html")
    tab.goto((tmp_path / "page.html").as_uri())
    selection = tab.locator("#selection")
    expect(selection).to_contain_text(f"peak ({name})")
    expect(tab.locator("#diagram .ytitle")).to_have_text(f"largest magnitude of {name}")

    branch = result.branches[0]
    point = int(np.flatnonzero(np.isclose(branch.frequency, 0.21 * np.pi))[0])
    tab.mouse.move(*pixel(tab, 0.105, branch.outputs[name].amplitude[point]), steps=2)
    expect(tab.locator("#diagram .hovertext")).to_contain_text(f"point {point}")
    tab.mouse.down()
    tab.mouse.up()
    expect(selection).to_contain_text(f"point {point}: frequency = 0.105 Hz")
    motion = conetrace.simulate(result, point=point, samples=4097)
    time = plotted(tab, "orbit", "data[0].x")
    assert plotted(tab, "orbit", "data[0].y") == pytest.approx(np.interp(time, motion.time, motion["q2"]), abs=5e-4)
    assert max(plotted(tab, "forces", "data[0].y")) == pytest.approx(branch.contact_forces[point, 0], rel=1e-3)
    spectrum = plotted(tab, "spectrum", "data[1].y")
    assert spectrum[1:] == pytest.approx(np.abs(np.fft.rfft(motion["q1"][:-1]))[1 : len(spectrum)] / 2048, rel=1e-3)
    tab.locator("#quantity").select_option("contact_force")
    expect(tab.locator("#diagram .ytitle")).to_have_text("largest contact force")


def test_a_backbone_against_its_amplitude_and_over_responses(tab, root, tmp_path):
    model = conetrace.load_model(root / "data" / "one_mass_stop.json")
    result = conetrace.backbone(model, to=1e3, at=20, damped=True)
    branch = result.branches[0]
    result.to_html(tmp_path / "page.html", over=conetrace.response(model, from_=1, to=1.6, force=0.1), predict=0.1)
    tab.goto((tmp_path / "page.html").as_uri())
    selection = tab.locator("#selection")
    expect(selection).to_contain_text("energy = 1000")
    expect(tab.locator("#diagram .legend")).to_contain_text("limit 1.519")

    tab.locator("#quantity").select_option(label="damping ratio against q")
    expect(tab.locator("#diagram .xtitle")).to_have_text("largest magnitude of q")
    point = int(np.flatnonzero(branch.energy == 20)[0])
    tab.mouse.move(*pixel(tab, branch.outputs["q"].amplitude[point], branch.damping_ratio[point]), steps=2)
    expect(tab.locator("#diagram .hovertext")).to_contain_text(f"point {point}")
    tab.mouse.down()
    tab.mouse.up()
    expect(selection).to_contain_text(f"point {point}: energy = 20,")
    history = plotted(tab, "orbit", "data[0].y")
    assert history[-1] == pytest.approx(history[0], abs=1e-3)
    assert [min(history), max(history)] == pytest.approx([one[point] for one in branch.outputs["q"][:2]], rel=1e-3)
    assert max(plotted(tab, "forces", "data[0].y")) == pytest.approx(branch.contact_forces[point, 0], rel=1e-3)

    tab.locator("#quantity").select_option("overlay")
    expect(tab.locator("#diagram .legend")).to_contain_text("damped backbone of mode 1")
    expect(tab.locator("#diagram .legend")).to_contain_text("predicted")
