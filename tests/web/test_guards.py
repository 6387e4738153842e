"""Who may come in, and what no request can do."""

import io
import zipfile

import h5py
import numpy as np
import pytest
from starlette.testclient import TestClient

import trainplan
from tests.releases import FILES
from tests.stored import contents, scalar
from tests.web.conftest import ORIGIN
from tests.web.pages import SCRIPT, Page, crawl, text_of, upload
from trainplan.support.errors import InputError
from trainplan.web import routing
from trainplan.web.access import Access
from trainplan.web.app import PAGES, make_app
from trainplan.web.pages import home, sql
from trainplan.workflows.uploads import MOST_BYTES

ROUTES = [(min(route.methods), route.path) for page in PAGES for route in page.ROUTES]
LINE = {name.removeprefix("line/"): text for name, text in FILES.items() if name.startswith("line/")}
NASTY = "<img src=x onerror=alert(1)>\"'&{{7*7}}/../台"


def test_nothing_opens_without_the_token(stranger, access):
    almost = access.token[:-1]
    for method, path in [*ROUTES, ("GET", "/static/page.js"), ("GET", "/nowhere")]:
        for query, cookie in (("", ""), (f"?token={almost}", f"{access.cookie}={almost}"), ("?token=é", "")):
            answer = stranger.request(method, path + query, headers={"Origin": ORIGIN, "Cookie": cookie})
            assert answer.status_code == 403, path
            assert "set-cookie" not in answer.headers
    assert "trainplan serve" in answer.text


def test_the_link_leaves_a_cookie_and_no_token_in_the_address(database, stranger, access):
    link = f"/sql?lang=en&token={access.token}"
    answer = stranger.get(link, headers={"Accept": "text/html"}, follow_redirects=False)
    assert (answer.status_code, answer.headers["location"]) == (303, "/sql?lang=en")
    assert {"HttpOnly", "SameSite=Lax"} <= set(answer.headers["set-cookie"].split("; "))
    assert access.token not in stranger.get(link).text
    assert stranger.get("/sql").status_code == 200
    elsewhere = stranger.get(
        f"{ORIGIN}//other.invalid/?token={access.token}",
        headers={"Accept": "text/html"},
        follow_redirects=False,
    )
    assert elsewhere.headers["location"] == "/other.invalid/"


def test_the_browsers_ticket_works_once(stranger, access):
    link = f"/static/mark.svg?token={access.ticket()}"
    assert stranger.get(link).status_code == 200
    stranger.cookies.clear()
    assert stranger.get(link).status_code == 403


def test_only_our_own_host_names_are_answered(client, access):
    def status(host):
        return client.get(f"/static/mark.svg?token={access.token}", headers={"Host": host}).status_code

    del client.headers["Origin"]
    assert {status(host) for host in ("127.0.0.1:8765", "localhost:9000", "[::1]:8765")} == {200}
    others = (
        "other.invalid",
        "localhost.other.invalid",
        "a@localhost",
        "localhost/x",
        "localhost:x",
        "[",
        "",
    )
    assert {status(host) for host in others} == {400}


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Origin": "null"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:8766"},
        {"Origin": ORIGIN, "Sec-Fetch-Site": "same-site"},
    ],
)
def test_only_our_own_pages_can_send_forms(client, headers):
    del client.headers["Origin"]
    assert {client.post(path, headers=headers).status_code for how, path in ROUTES if how == "POST"} == {403}


def test_another_site_can_link_to_a_page_but_load_nothing(database, client):
    del client.headers["Origin"]
    for wanted, status in (("document", 200), ("script", 403), ("iframe", 403)):
        headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": wanted}
        assert client.get("/", headers=headers).status_code == status


def test_behind_a_proxy():
    access = Access("127.0.0.1", "127.0.0.1", 8765, "https://Plan.example:443/")
    assert access.link("x") == "https://plan.example/?token=x"
    assert access.knows_host("plan.example")
    assert not access.knows_host("other.example")
    for url in ("plan.example", "https://plan.example/trainplan", "ftp://plan.example"):
        with pytest.raises(InputError, match="cannot be the public URL"):
            Access("127.0.0.1", "127.0.0.1", 8765, url)


def test_behind_tls_the_cookie_is_secure(database, tmp_path):
    access = Access("127.0.0.1", "127.0.0.1", 8765, "https://plan.example")
    proxied = TestClient(make_app(access, tmp_path), "https://plan.example")
    assert "; Secure" in proxied.get(access.link(access.token)).headers["set-cookie"]
    answer = proxied.post("/sql", data={"sql": "SELECT 1"}, headers={"Origin": "https://plan.example"})
    assert answer.status_code == 200


def test_every_answer_has_the_strict_policy(database, client):
    answers = [client.get(path) for path in ("/", "/nowhere", "/static/page.js", "/run?id=x")]
    for answer in [*answers, client.get("/", headers={"Host": "other.invalid"})]:
        policy = answer.headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
        assert answer.headers["referrer-policy"] == "same-origin"


def test_the_database_refuses_a_get_that_would_store(peak_database, client, monkeypatch):
    before = contents()
    monkeypatch.setattr(home, "plan_listing", lambda: trainplan.derive_scenario("peak", "sly"))
    assert client.get("/").status_code == 503
    unscored = {"kind": "plan", "name": "operated-2005"}
    assert "not stored yet" in text_of(client.get("/report/body", params=unscored))
    assert client.get("/report/file", params=unscored | {"format": "csv"}).status_code == 409
    for path in {path for _, path in ROUTES} - {path for how, path in ROUTES if how == "GET"}:
        assert client.get(path, params={"name": "taipei-2005", "id": 1}).status_code == 405
    assert contents() == before
    client.post("/report", data=unscored)
    assert "The plan runs 4 modes" in text_of(client.get("/report/body", params=unscored))


def test_users_text_stays_text(database, client):
    cell = '"' + NASTY.replace('"', '""') + '"'
    tables = {
        name: text.replace("甲", cell).replace("Main", cell).replace("metro", cell)
        for name, text in LINE.items()
    }
    review, key = upload(client, tables | {"<img src=x>.txt": "notes"})
    client.post("/import/store", data={"upload": key, "kind": "network", "name": NASTY})
    labels, key = upload(
        client, {"od.csv": f"hour,origin,destination,trips\n8,a,c,900\n8,{cell}x,c,5\n".replace('"x', 'x"')}
    )
    client.post("/import/store", data={"upload": key, "kind": "od", "name": NASTY})
    made = {"name": NASTY, "network": NASTY, "demand.source": NASTY, "demand.outside": "drop"}
    client.post("/scenario/new", data=made)
    client.post("/scenario", data={"base": NASTY, "name": NASTY, "demand.scale": "2", "message": NASTY})
    client.post("/day/new", data={"scenario": NASTY, "name": NASTY})
    client.post("/day/score", data={"day": NASTY, "plan": "operated", "name": NASTY})
    saved = client.post("/edit/save", data={"scenario": NASTY, "plan": "1=4,3=1", "name": NASTY})
    built = client.post("/timetable/build", data={"plan": NASTY, "name": NASTY})
    editor = client.get("/edit", params={"scenario": NASTY, "section": 0, "layer": "modes"})
    missing = client.get("/scenario", params={"name": NASTY + "?"})
    answer = client.post("/sql", data={"sql": f"SELECT name AS {cell} FROM stations"})
    shown = [labels, saved, built, editor, missing, answer]
    assert all(NASTY in Page(one.text).text for one in shown)
    for address, one in [*crawl(client, "/", each=1), *(("", one) for one in (review, *shown))]:
        assert not address or one.status_code == 200, address
        if disposition := one.headers.get("content-disposition"):
            assert disposition.isascii()
            assert disposition.count('"') == 2
            assert not {*"</\\"} & {*disposition}
        elif one.headers["content-type"].startswith("text/html"):
            assert Page(one.text).values("onerror", "style") == [], address
            assert "<img src=x" not in one.text, address


def test_an_uploads_name_is_never_a_path(database, client, tmp_path):
    counts = "origin,destination,trips\na,b,1\n"
    names = ["../../out.csv", str(tmp_path / "whole.csv"), "..", "long" * 100 + ".csv"]
    review, key = upload(client, dict.fromkeys(names, counts))
    written = {path for path in tmp_path.rglob("*") if path.is_file()}
    assert {path.parent for path in written} == {tmp_path / "uploads" / key / "upload"}
    assert len(written) == 4
    assert str(tmp_path) not in review.text
    assert client.get("/import/review", params={"upload": "../.."}).status_code == 404
    assert client.get("/static/%2e%2e/app.py").status_code == 404


def test_no_setting_or_name_opens_a_file_on_the_server(filled_database, client, tmp_path):
    (calendar := tmp_path / "holidays.csv").write_text("date,name\n2023-06-22,Dragon boats\n")
    (plan := tmp_path / "plan.toml").write_text('"7-9" = "1=6,3=2"\n')
    trainplan.derive_scenario("peak", "local", {"demand.calendar": str(calendar)})
    trainplan.evaluate_day("weekday", str(plan))

    def refused(path, **fields):
        answer = client.post(path, data=fields, headers=SCRIPT)
        assert answer.status_code == 400
        assert "only the files that you upload" in answer.text

    for named in (calendar, tmp_path / "absent.csv", "~nobody-here/x.csv"):
        refused("/scenario", base="peak", name="sly", **{"demand.calendar": str(named)})
    refused("/day/score", day="weekday", plan=str(plan), name="sly")
    refused("/report", kind="day", name="all-day", baseline=str(plan))
    for named in (calendar, "../../../holidays.csv"):
        _, key = upload(client, {"sly.toml": FILES["peak.toml"] + f"calendar = '{named}'\n"})
        refused("/import/store", upload=key, kind="scenario")
    _, key = upload(
        client, {"own.toml": FILES["peak.toml"] + "calendar = 'off.csv'\n", "off.csv": calendar.read_text()}
    )
    assert "Stored as own@1" in text_of(
        client.post("/import/store", data={"upload": key, "kind": "scenario"})
    )


def test_no_upload_reaches_out_of_itself(database, client, tmp_path):
    (numbers := tmp_path / "numbers.bin").write_bytes(np.arange(4.0).tobytes())
    with h5py.File(omx := io.BytesIO(), "w") as file:
        file.create_dataset("data/trips", (2, 2), "f8", external=[(str(numbers), 0, 32)])
    assert "data that is kept elsewhere" in text_of(upload(client, {"od.omx": omx.getvalue()})[0])
    (settings := tmp_path / "private.cnf").write_text("period_length; private words\n")
    with zipfile.ZipFile(lintim := io.BytesIO(), "w") as archive:
        archive.writestr("basis/Stop.giv", "1; a; A; 0; 0\n2; b; B; 1; 0\n")
        archive.writestr("basis/Edge.giv", "1; 1; 2; 1; 2; 3\n")
        archive.writestr("basis/Config.cnf", f'include; "{settings}"\n')
    (tmp_path / "city.zip").write_bytes(lintim.getvalue())
    with pytest.raises(InputError, match="private words"):
        trainplan.import_network(tmp_path / "city.zip", dry_run=True)
    assert "private" not in text_of(upload(client, {"city.zip": lintim.getvalue()})[0])


def test_uploads_and_forms_have_limits(database, client):
    announced = {"Content-Length": str(MOST_BYTES + 1), "Content-Type": "multipart/form-data; boundary=x"}
    assert client.post("/import", content=b"--x", headers=announced).status_code == 413
    assert client.post("/sql", data={"sql": "x" * routing.MOST_FORM_BYTES}).status_code == 413
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("od.csv", b"0")
        archive.filelist[0].file_size = 2_000_000_000
    assert "od.zip: too large" in text_of(upload(client, {"od.zip": bomb.getvalue()})[0])


def test_sql_only_reads(peak_database, client, tmp_path, monkeypatch):
    (private := tmp_path / "private.txt").write_text("private words")
    monkeypatch.setattr(sql, "TIMEOUT_S", 0.2)
    reading, before = f"SELECT pg_read_file('{private}')", contents()
    causes = {
        "DELETE FROM scenarios": "Only reading",
        "WITH gone AS (DELETE FROM scenarios RETURNING 1) TABLE gone": "Only reading",
        "SELECT 1; COMMIT; DELETE FROM scenarios": "Only reading",
        f"COPY scenarios TO '{tmp_path}/copy'": "Only reading",
        reading: "permission denied",
        "SELECT set_config('statement_timeout', '0', false), pg_sleep(5)": "timeout",
    }
    for setting, value in (("role", "'none'"), ("session_authorization", "session_user")):
        regain = f"set_config('{setting}', {value}, true)"
        causes[f"SELECT {regain}, query_to_xml($${reading}$$, true, true, '')"] = "SQL: "
    for statement, cause in causes.items():
        answer = client.post("/sql", data={"sql": statement}, headers=SCRIPT)
        assert answer.status_code == 400, statement
        assert cause in answer.text
        assert "private" not in answer.text
    assert contents() == before
    assert scalar("SELECT count(*) FROM pg_proc WHERE proname = 'sealed'") == 0
