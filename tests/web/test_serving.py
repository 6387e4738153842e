"""`trainplan serve` as a real process, and the runs that outlive it."""

import re
import signal
from urllib.parse import urlsplit

import httpx2
import psutil

import trainplan
from tests.stored import wait_until
from tests.web.pages import text_of


def test_it_starts_stops_and_leaves_its_run_going(peak_database, served, cli, client):
    process, link = served()
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{43}", link)
    port, token = urlsplit(link).port, link.partition("=")[2]
    listening = [one.laddr for one in psutil.Process(process.pid).net_connections() if one.status == "LISTEN"]
    assert listening == [("127.0.0.1", port)]
    assert f"Port {port} is in use" in cli("serve", "--port", port, "--no-browser").stderr
    origin = f"http://127.0.0.1:{port}"
    with httpx2.Client(base_url=origin, headers={"Origin": origin}, timeout=90, trust_env=False) as own:
        assert own.get(link).status_code == 200
        assert (
            own.post("/solve", data={"scenario": "peak", "effort": 1000}).headers["location"] == "/run?id=1"
        )
    try:
        process.send_signal(signal.SIGTERM)
        output, errors = process.communicate(timeout=30)
        assert (process.returncode, output) == (0, "")
        assert token not in errors
        assert "Traceback" not in errors
        so_far = trainplan.show_run(1)["evaluations"]
        wait_until(lambda: trainplan.show_run(1)["evaluations"] > so_far)
        assert "Cancelled" in text_of(client.post("/run/cancel", data={"id": 1}))
        assert "Running" in text_of(client.post("/run/resume", data={"id": 1}))
    finally:
        trainplan.cancel_run(1)
