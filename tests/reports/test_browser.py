"""The pages in Chromium: drawn, legible, silent and offline."""

from collections import Counter

import pytest

import trainplan
from tests.reports.shapes import AWKWARD_NAMES, SHAPES, network_of
from trainplan.model.networks.mode import Mode
from trainplan.reports.document import Document, Figure, Section
from trainplan.reports.drawing.diagram import Diagram
from trainplan.reports.drawing.service_map import PALETTE, Line, service_map
from trainplan.reports.language import LANGUAGES, Language
from trainplan.workflows.reports.output import Report

FAULTS = """() => {
    const faults = [], box = element => element.getBoundingClientRect();
    const inside = (a, b) =>
        a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
    const overlap = (a, b) =>
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1.5;
    for (const svg of document.querySelectorAll("svg")) {
        const texts = [...svg.querySelectorAll("text")].map(text => [text.textContent, box(text)]);
        const stations = [...svg.querySelectorAll("circle:has(title)")].map(box);
        if (box(svg).height < 30 || !svg.querySelector("path, rect")) faults.push(`empty: ${svg.ariaLabel}`);
        texts.forEach(([words, own], at) => {
            if (!inside(own, box(svg))) faults.push(`cut off: ${words}`);
            if (stations.some(station => overlap(own, station))) faults.push(`on a station: ${words}`);
            for (const [other, its] of texts.slice(at + 1))
                if (overlap(own, its)) faults.push(`overlap: ${words} and ${other}`);
        });
    }
    for (const part of document.querySelectorAll("html, .listing, figure"))
        if (part.scrollWidth > part.clientWidth + 1) faults.push(`too wide: ${part.id || part.className}`);
    return faults;
}"""


@pytest.fixture
def look_at(browser, tmp_path):
    """Opens a report, fails on any fault on screen or on paper, and gives the page."""
    page = browser.new_page(viewport={"width": 1200, "height": 900}, offline=True)
    events = []
    for event in ("console", "pageerror", "dialog", "request"):
        page.on(event, lambda happening: events.append(getattr(happening, "url", happening)))

    def look(report):
        events.clear()
        address = report.write(tmp_path / "report.html").as_uri()
        page.goto(address)
        for media, width in (("print", 695), ("screen", 1200)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate(FAULTS) == [], media
        assert events == [address]
        return page

    yield look
    page.close()


def drawn(page):
    return Counter(page.eval_on_selector_all("figure:has(svg)", "all => all.map(one => one.classList[0])"))


def assert_every_station_is_named(page, report):
    english = page.get_attribute("html", "lang") == "en"
    stations = report.to_dict()["tables"]["platforms"]
    names = {((english and row["station_en"]) or row["station"]).replace(" ", "") for row in stations}
    for kind in ("service-map", "load-map"):
        text = "".join(page.locator(f".{kind} text").all_text_contents()).replace(" ", "")
        assert [name for name in names if name not in text] == [], kind


@pytest.mark.parametrize("lang", LANGUAGES)
def test_each_kind_of_report_is_drawn(stored, look_at, lang):
    page = look_at(plan := trainplan.report_plan("operated", lang=lang))
    assert drawn(page) == {"service-map": 1, "load-map": 1, "load-profile": 4}
    assert page.locator(".service-map path.mode").count() == 4
    assert_every_station_is_named(page, plan)
    page = look_at(trainplan.report_compare("operated", "best", "shared", lang=lang))
    assert drawn(page) == {"service-map": 3, "load-map": 3, "costs": 1, "trip-time": 1}
    assert drawn(look_at(trainplan.report_run(1, lang=lang))) == {
        "convergence": 1,
        "trade-off": 1,
        "service-map": 1,
    }
    assert drawn(look_at(trainplan.report_sweep("study", lang=lang))) == {"spread": 1, "setting": 1}


def test_the_whole_of_taipei_is_named(database, look_at):
    trainplan.load_example("taipei-full")
    for lang in LANGUAGES:
        report = trainplan.report_plan("operated", lang=lang)
        assert_every_station_is_named(look_at(report), report)


def test_bengaluru_is_named_without_coordinates(database, look_at, outside, tmp_path):
    trainplan.import_network(outside / "bengaluru", name="city")
    trainplan.import_od(outside / "bengaluru" / "od-20250813.csv.gz", name="city")
    (tmp_path / "city.toml").write_text('network = "city"\n[demand]\nsource = "city"\nhours = 9\n')
    trainplan.create_scenario(tmp_path / "city.toml")
    report = trainplan.report_plan("P01-P37=20,P08-P28=16,G01-G32=16,G07-G27=8,Y01-Y16=7", scenario="city")
    assert_every_station_is_named(look_at(report), report)


def test_names_stay_text_on_a_page(stored, look_at):
    look_at(trainplan.report_compare("<i>whole", "cut"))
    page = look_at(report := trainplan.report_plan("<i>whole"))
    assert page.locator("script, a, h1 *").count() == 0
    assert page.locator("#platforms td:first-child").all_text_contents() == AWKWARD_NAMES
    assert_every_station_is_named(page, report)


def test_networks_of_any_shape_are_legible(look_at):
    say, figures = Language("en"), []
    service = {"headway_min": 5.0, "trains": 3, "units": 1, "full_units": 1}
    for shape, routes in SHAPES.items():
        modes = [Mode(shape, shape, "metro", tuple(stops)) for stops in routes]
        lines = [Line(shape, mode, PALETTE[at % len(PALETTE)], service) for at, mode in enumerate(modes)]
        drawing = service_map(Diagram(network_of(routes), say), lines, shape, 1000)
        assert not drawing.note or shape == "500 stations", shape
        figures.append(Figure("service-map", shape, lambda drawing=drawing: drawing))
    words = {"kind": "", "title": "", "subtitle": "", "finding": [], "demand_is_estimate": False}
    page = look_at(Report(Document(say=say, sections=[Section("", figures)], **words)))
    assert drawn(page) == {"service-map": len(SHAPES)}
