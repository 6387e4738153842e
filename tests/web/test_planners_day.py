"""Chromium goes through a planner's day, on a real server."""

import json
import signal

import pytest

import trainplan
from tests.releases import FILES

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect
expect.set_options(timeout=120_000)  # only ends a test that would hang: a first run has to compile

COUNTS = "時段,進站,出站,人次\n7,甲,丙,6000\n8,甲,丙,9000\n8,丁,丙,900\n8,Old Town,甲,700\n"


def test_a_planners_day(database, served, browser):
    process, link = served()
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.on("pageerror", lambda error: faults.append(error))
    # A refused form answers 400, and a test can click sooner than the browser gives a button the focus.
    harmless = ("status of 400", "Autofocus processing was blocked")
    page.on("console", lambda said: any(one in said.text for one in harmless) or faults.append(said.text))
    page.on(
        "request", lambda sent: sent.url.startswith((link.partition("?")[0], "blob:")) or faults.append(sent)
    )
    page.goto(link)
    assert "token" not in page.url
    for step in (upload, what_if, edit, solve_the_rest, compare_and_download, day_and_timetable, ask_in_sql):
        step(page)
    assert faults == []
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 0
    press(page, "執行")
    expect(page.get_by_role("alert")).to_contain_text("工作台已停止")
    page.close()


def press(page, name, role="button"):
    """By keyboard."""
    control = page.get_by_role(role, name=name, exact=True).first
    ready(control).press("Enter")


def ready(control):
    """Once it is there, and its page's scripts have run."""
    control.wait_for()
    control.page.wait_for_load_state()
    return control


def drop(page, files):
    given = [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
    ready(page.locator("[type=file]")).set_input_files(given)
    expect(page.locator("h1")).to_have_text("Check how it was read")


def upload(page):
    press(page, "Import your data", "link")
    drop(page, {name.removeprefix("line/"): text for name, text in FILES.items() if name.startswith("line/")})
    expect(page.get_by_label("Taken for")).to_have_value("network")
    page.get_by_label("Store it as").fill("line")
    press(page, "Store it")
    expect(page.locator("#notices")).to_contain_text("Stored as line@1.")
    drop(page, {"june.csv": COUNTS})
    expect(page.locator("main")).to_contain_text("Unmatched: 1 of 4 labels")
    page.get_by_label("Old Town").select_option("b")
    press(page, "Store it")
    expect(page.locator("#notices")).to_contain_text("The network line@2 now knows 1 more label.")
    page.get_by_label("Hours").fill("8")
    page.get_by_label("Name", exact=True).fill("peak")
    press(page, "Create the scenario")
    expect(page.locator(".head")).to_contain_text("Network line@2 · OD counts june@1 · 10,600 trips an hour")


def what_if(page):
    page.get_by_label("Demand scale").fill("much")
    page.get_by_label("Name of the what-if").fill("growth")
    press(page, "Store the what-if")
    expect(page.get_by_role("alert")).to_contain_text("Bad setting 'demand.scale'")
    expect(page.get_by_label("Name of the what-if")).to_have_value("growth")
    expect(page.get_by_label("Demand scale")).to_be_focused()
    page.get_by_label("Demand scale").fill("1.5")
    page.keyboard.press("Enter")
    expect(page.locator(".history")).to_contain_text("demand.scale = 1.5")


def edit(page):
    def expect_plan(plan):
        cost = trainplan.evaluate("growth", plan).social_cost
        expect(page.locator("#figure-social_cost b")).to_have_text(f"{cost:,.0f}")

    press(page, "Edit a plan", "link")
    expect(page.locator("#verdicts")).to_contain_text("crowded")
    main = ready(page.get_by_label("Trains on Main"))
    main.press("ArrowUp")
    main.press("ArrowUp")
    expect_plan("1=6,3=1")
    expect(main).to_be_focused()
    page.keyboard.press("Control+z")
    expect_plan("1=5,3=1")
    main.press("Control+a")
    main.press_sequentially("14")
    expect(page.locator(".rules")).to_contain_text("uses 15 trains")
    press(page, "Undo")
    expect_plan("1=5,3=1")
    page.get_by_label("Add a mode").select_option("2")
    press(page, "Add")
    expect(page.get_by_label("Trains on Short")).to_be_focused()
    expect_plan("1=5,2=2,3=1")
    press(page, "Remove Short")
    page.get_by_label("One train more on Branch").click()
    expect_plan("1=5,3=2")
    page.locator('.section[tabindex="0"]').press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.locator("#riders table").first).to_contain_text("甲13,500")
    expect(page.locator("#riders table").first).to_contain_text("丁1,350")
    page.locator("#detail [data-close]").press("Enter")
    expect(page.locator("#section-1")).to_be_focused()
    page.locator("#findings [data-section]").first.press("Enter")
    expect(page.locator('#detail [aria-pressed="true"]')).to_be_focused()
    press(page, "Headways")
    expect(page.locator("#map path.mode")).to_have_count(2)
    page.get_by_label("Name for this plan").fill("by hand")
    press(page, "Save")
    expect(page.locator("#notices")).to_contain_text("Stored as by hand@1.")
    page.reload()
    expect_plan(trainplan.show_plan("by hand")["plan"])


def solve_the_rest(page):
    ready(page.get_by_label("Trains on Branch")).fill("3")
    press(page, "Pin Branch")
    press(page, "Solve the rest")
    expect(page.locator("h1")).to_contain_text("Finished")
    best = trainplan.show_run(1)["plan"]
    assert best["3"] == 3
    assert best != {"1": 5, "3": 3}
    page.locator(".chart a").first.click()
    page.wait_for_url("**pick=*")
    page.get_by_label("Save this plan as").fill("chosen")
    press(page, "Save")
    expect(page.locator("#notices")).to_contain_text("Stored as chosen@1.")
    press(page, "Open in the editor", "link")
    expect(page.get_by_label("Pin Branch")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("h1")).to_contain_text("growth@1")


def compare_and_download(page):
    press(page, "Compare", "link")
    page.locator("#plans").get_by_label("Baseline").select_option("by hand@1")
    page.get_by_role("checkbox", name="chosen@1").press("Space")
    press(page, "Compare the plans")
    expect(page.locator("h1")).to_have_text("Comparing chosen@1 with by hand@1")
    with page.expect_download() as download:
        press(page, "JSON", "link")
    assert download.value.suggested_filename == "plan chosen@1 vs by hand@1.json"
    assert json.loads(download.value.path().read_text("utf-8"))["report"] == "compare"


def day_and_timetable(page):
    press(page, "Home", "link")
    press(page, "peak", "link")
    page.get_by_label("Name of the day").fill("morning")
    press(page, "Create the day")
    press(page, "Solve the day", "link")
    page.locator("#day").get_by_label("Save the best plan as").fill("mornings")
    press(page, "Solve the day")
    expect(page.locator("h1")).to_contain_text("Finished")
    press(page, "See the day's plan", "link")
    expect(page.locator(".grid thead th")).to_have_text(["07:00-08:00", "08:00-09:00"])
    press(page, "Build")
    ready(page.locator('.train[tabindex="0"]')).press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.locator("#calls")).to_contain_text("%")
    expect(page.locator("#block [aria-current]")).to_have_count(1)
    expect(page.locator("output")).to_have_text("07:30–09:00")
    page.keyboard.press("+")
    expect(page.locator("output")).to_have_text("07:46–08:43")
    page.keyboard.press("PageUp")  # the keys go on working, although the trains were drawn anew
    expect(page.locator("output")).to_have_text("07:18–08:15")
    expect(page.locator("#room :focus")).to_have_count(1)
    page.keyboard.press("Escape")
    expect(page.locator("#block")).to_have_count(0)


def ask_in_sql(page):
    press(page, "SQL", "link")
    press(page, "繁體中文", "link")
    press(page, "各情境的最佳方案是什麼？")
    expect(page.locator("#answer")).to_contain_text("growth")
