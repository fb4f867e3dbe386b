"""The flows that run by the clock: the daily publication, and its watchdog."""

import time
from datetime import UTC, date, datetime
from typing import Any

from prefect import flow, get_run_logger
from prefect.runtime import flow_run

from nordcurve.findings import Finding
from nordcurve.flows.common import FLOW_OPTIONS, ending
from nordcurve.flows.publish import publish_days
from nordcurve.home import Home
from nordcurve.operations.catching_up import days_to_publish, record_missed_days, what_could_help
from nordcurve.operations.inbox import put_away_old_files, take_in
from nordcurve.operations.timetable import Timetable, unpublished_days
from nordcurve.publication.request import Request
from nordcurve.tasks.common import announce
from nordcurve.tasks.publication import read


@flow(name="daily", **FLOW_OPTIONS)
def daily_flow(home: str) -> Any:
    """Publish the day that is due, and any missed before it. Wait for it until its deadline."""
    place = Home(home)
    timetable = Timetable.of(place.settings, place.store())
    # The scheduled time, not the clock: a run may start late, even after midnight.
    day = timetable.due_day(flow_run.scheduled_start_time)
    seen, findings = None, []
    while True:
        place = Home(home)
        seconds_left = (timetable.deadline(day) - datetime.now(UTC)).total_seconds()
        awaited = day if seconds_left > 0 else None
        if (state := (what_could_help(place), awaited)) != seen:
            seen, findings = state, _publish_inbox(place, day, awaited)
        if not awaited or not unpublished_days(place.store(), place.settings, day, day):
            break
        get_run_logger().info("Waiting for the quotes of %s in %s", day, place.inbox)
        time.sleep(min(seconds_left, 60 * timetable.schedule.retry_minutes))
    put_away_old_files(place, timetable.schedule.catch_up_days)
    return ending(str(day), findings)


@flow(name="watchdog", **FLOW_OPTIONS)
def watchdog_flow(home: str) -> Any:
    """Alert, once, for each banking day that has no publication by its deadline."""
    place = Home(home)
    missed = record_missed_days(place, flow_run.scheduled_start_time)
    announce(place, "watchdog", missed)
    return ending(len(missed), missed)


def _publish_inbox(home: Home, due: date, awaited: date | None) -> list[Finding]:
    """Alert only on what is new, since the same files are read again and again."""
    inbox = take_in(home)
    request = Request(backfill=True, last=due, awaited=awaited)
    market = read(inbox.quotes, home.settings, request)
    days = days_to_publish(home, inbox, market, due)
    if not (days or inbox.refusals or market.refusals):
        return []
    outcome = publish_days(home, inbox, market, days, request)
    for notice in outcome.notices:
        get_run_logger().info("%s", notice)
    announce(home, "daily", outcome.new_findings)
    return [f for f in outcome.findings if f in outcome.new_findings or f.reference_date == due]
