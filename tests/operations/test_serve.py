import os
import re
import subprocess
import sys
import threading
import time
from datetime import timedelta
from functools import partial
from pathlib import Path

import psutil
import pytest
import yaml

from benchmarks import synthetic
from nordcurve.operations.inbox import put_away_old_files
from nordcurve.operations.timetable import Timetable
from nordcurve.rules.calendars import add_banking_days, copenhagen_time
from nordcurve.store.findings_log import accept_findings
from tests.support import configure, import_files, wait_for


def published(home):
    query = "SELECT reference_date FROM va WHERE currency = 'DKK' ORDER BY 1"
    return [day for (day,) in home.store().rows(query)]


def due_an_hour_ago(home):
    """Set the schedule around now, and return the three banking days up to the one due."""
    now = copenhagen_time()
    start, end = now - timedelta(hours=1), now - timedelta(minutes=30)
    configure(
        home,
        f'[schedule]\npublish_at = "{start:%H:%M}"\ndeadline = "{end:%H:%M}"\nretry_minutes = 0.01',
    )
    due = Timetable.of(home.settings, home.store()).due_day(now)
    return [add_banking_days(due, back) for back in (-2, -1, 0)]


def fill_inbox(home, folder, days, first_days=None):
    parameters, _ = synthetic.write(folder, days)
    rows = synthetic.quotes(days)
    (home.inbox / parameters.name).write_bytes(parameters.read_bytes())
    # The 2027 rules need a spread, and the tests must outlive their start.
    (home.inbox / "rcs.csv").write_text(
        "valid_from,currency,parameter,value\n2027-01-01,DKK,rcs_bp,20\n2027-01-01,EUR,rcs_bp,20\n"
    )
    for day in first_days or days:
        rows[rows["date"] == day].to_csv(home.inbox / f"{day}.csv", index=False)


def test_serve_catches_up_publishes_on_schedule_and_leaves_no_process(home, tmp_path):
    from prefect.client.orchestration import SyncPrefectClient

    days = due_an_hour_ago(home)
    start = home.settings.schedule.publish_at
    fill_inbox(home, tmp_path, days, days[:2])
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
    command = [sys.executable, "-m", "nordcurve", "serve", "--port", "0", "--home", home.path]
    log = tmp_path / "serve.log"
    with (
        log.open("w") as output,
        subprocess.Popen(command, env=environment, stdout=output, stderr=output) as serve,
    ):
        try:
            wait_for(lambda: published(home) == days[:2] or serve.poll() is not None)
            url = log.read_text().split()[-1]
            # Prefect's own client retries while the server's database is busy.
            with SyncPrefectClient(f"{url}/api") as client:
                post = partial(client.request, "POST")

                def runs():
                    return post("/flow_runs/filter").json()

                wait_for(lambda: any(run["state_type"] == "COMPLETED" for run in runs()))
                deployments = {
                    d["entrypoint"].rpartition(".")[2]: d
                    for d in post("/deployments/filter").json()
                }
                assert {
                    "watchdog_flow",
                    "backfill_flow",
                    "quarterly_deduction",
                } <= deployments.keys()
                daily = deployments["daily_flow"]
                assert (
                    daily["schedules"][0]["schedule"]["cron"]
                    == f"{start.minute} {start.hour} * * 1-5"
                )

                # Prefect's own scheduler starts the next run; the test only brings it nearer.
                fill_inbox(home, tmp_path, days)
                soon = (copenhagen_time() + timedelta(seconds=8)).isoformat()
                schedule = {"schedule": {"interval": 60, "anchor_date": soon}}
                post(f"/deployments/{daily['id']}/schedules", json=[schedule]).raise_for_status()
                post(f"/deployments/{daily['id']}/schedule", json={"min_runs": 1})
                wait_for(
                    lambda: any(
                        r["auto_scheduled"] and r["state_type"] == "COMPLETED" for r in runs()
                    )
                )
            assert published(home) == days
            family = psutil.Process(serve.pid).children(recursive=True)
            listening = {
                c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"
            }
            assert listening == {"127.0.0.1"}
        finally:
            serve.terminate()
    assert serve.returncode == 0
    assert psutil.wait_procs(family, timeout=10)[1] == []
    assert "Traceback" not in log.read_text()


def test_the_daily_flow_waits_for_a_late_file(home, tmp_path, webhook, prefect_server, monkeypatch):
    from nordcurve.flows.scheduled import daily_flow

    days = due_an_hour_ago(home)
    monkeypatch.setattr(Timetable, "deadline", lambda *_: copenhagen_time() + timedelta(hours=1))
    fill_inbox(home, tmp_path, days, days[:1])

    def deliver_late():
        wait_for(lambda: published(home))
        fill_inbox(home, tmp_path, days)

    threading.Thread(target=deliver_late, daemon=True).start()
    assert daily_flow(str(home.path)) == str(days[-1])
    assert published(home) == days
    assert [message for message in webhook.messages if message["type"] == "failure"] == []

    for file in home.inbox.iterdir():
        os.utime(file, (time.time() - 50 * 86_400,) * 2)
    (home.inbox / "unread.txt").write_text("not stored")
    os.utime(home.inbox / "unread.txt", (0, 0))
    put_away_old_files(home, 45)
    assert sorted(path.name for path in home.inbox.iterdir()) == ["done", "unread.txt"]


def test_a_waiting_run_carries_no_quotes_and_heeds_an_acceptance(
    home, tmp_path, prefect_server, monkeypatch
):
    from nordcurve.flows.scheduled import daily_flow

    days = due_an_hour_ago(home)
    configure(home, home.settings_file.read_text() + '\n[input]\nmissing_quotes = "previous_day"')
    monkeypatch.setattr(Timetable, "deadline", lambda *_: copenhagen_time() + timedelta(hours=1))
    fill_inbox(home, tmp_path, days)
    today = home.inbox / f"{days[-1]}.csv"
    today.write_text(re.sub(r"(?m)^.*EUSA[3-7] .*\n", "", today.read_text()))

    def accept():
        wait_for(lambda: published(home))
        accept_findings(home.store_path, "too_few_tenors", days[-1], "A thin market")

    threading.Thread(target=accept, daemon=True).start()
    daily_flow(str(home.path))
    assert published(home) == days
    assert home.store().rows("FROM calibrations WHERE quotes_date != reference_date") == []


def test_the_watchdog_alerts_once(home, webhook, prefect_server):
    from nordcurve.flows.scheduled import watchdog_flow

    assert watchdog_flow(str(home.path), return_state=True).is_failed()
    assert watchdog_flow(str(home.path)) == 0
    (message,) = webhook.messages
    assert "was not wholly published by its deadline" in message["message"]


def test_a_backfill_takes_its_parameters_as_the_ui_sends_them(home, tmp_path, prefect_server):
    from nordcurve.flows.publish import backfill_flow

    days = synthetic.days_of(1)[:3]
    parameters, quotes = synthetic.write(tmp_path, days)
    import_files(home, parameters)
    backfill_flow(str(home.path), [str(quotes)], first=str(days[1]), options={"decimal": "point"})
    assert published(home) == days[1:]


@pytest.mark.usefixtures("prefect_server")
def test_the_work_pool_file_deploys_what_serve_does(home):
    from nordcurve.deployments.schedules import deployments_for

    served = {
        each.entrypoint: [schedule.schedule.cron for schedule in each.schedules or ()]
        for each in deployments_for(home)
    }
    file = Path(__file__).parents[2] / "deployments" / "prefect.yaml"
    listed = yaml.safe_load(file.read_text())["deployments"]
    assert {d["entrypoint"]: [s["cron"] for s in d.get("schedules", ())] for d in listed} == served
