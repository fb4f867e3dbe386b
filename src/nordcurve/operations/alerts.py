"""Alerts through Apprise. An address holds secrets, so it is never logged or stored."""

import logging
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

from nordcurve.errors import InputError
from nordcurve.findings import Finding, errors_in
from nordcurve.home import Home
from nordcurve.rules.calendars import copenhagen_time
from nordcurve.settings.operations import AlertSettings
from nordcurve.store.findings_log import record_findings
from nordcurve.store.writer import writing

log = logging.getLogger(__name__)

URLS_VARIABLE = "NORDCURVE_ALERT_URLS"
_FINDINGS_IN_A_MESSAGE = 10
Level = Literal["failure", "warning", "info"]


def alert_settings(home: Home) -> tuple[AlertSettings, list[str]]:
    """The settings and the addresses. Those in the environment serve even if the file is broken."""
    try:
        settings = home.settings.alerts
    except InputError:
        settings = AlertSettings()
    urls = [url.get_secret_value() for url in settings.urls]
    return settings, list(dict.fromkeys(urls + os.environ.get(URLS_VARIABLE, "").split()))


def alert_on_findings(home: Home, command: str, findings: Sequence[Finding]) -> None:
    """One message for a run: what is wrong, where, and what to do."""
    errors = errors_in(findings)
    warnings = [f for f in findings if f.severity == "warning"]
    told = [*errors, *(warnings if alert_settings(home)[0].on_warnings else ())]
    if not told:
        return
    days = sorted({finding.reference_date for finding in told if finding.reference_date})
    when = f" for {days[0]}" + (f" to {days[-1]}" if len(days) > 1 else "") if days else ""
    verdict = "refused input" if errors else "has warnings"
    lines = list(map(str, told[:_FINDINGS_IN_A_MESSAGE]))
    if len(told) > len(lines):
        lines.append(f"{len(told) - len(lines)} more are in the view `findings`.")
    level: Level = "failure" if errors else "warning"
    alert(home, f"nordcurve {command} {verdict}{when}", "\n\n".join(lines), level)


def alert_on_crash(home: Home, command: str, cause: str) -> None:
    body = (
        f"{cause}\n\nWhat was published before is intact. Mend the cause and run it again;"
        " `nordcurve status` shows what is missing."
    )
    alert(home, f"nordcurve {command} failed", body, "failure")


def alert(home: Home, title: str, body: str, level: Level) -> None:
    """Send to every address. A failure is recorded as a finding, and never raised."""
    failures = deliver(home, title, body, level)
    for failure in failures:
        log.warning("%s", failure)
    if failures:
        now = copenhagen_time()
        findings = [
            Finding(now.date(), "warning", "alert_not_delivered", f'{failure} It was "{title}".')
            for failure in failures
        ]
        with suppress(InputError), writing(home.store_path, "alert") as run:
            record_findings(run, findings, lambda _: False)


def deliver(home: Home, title: str, body: str, level: Level) -> list[InputError]:
    """Try each address until it takes the message, and return those that never did."""
    settings, urls = alert_settings(home)
    if not urls:
        return []
    import apprise

    # Apprise's log repeats addresses and servers' replies.
    library_log = logging.getLogger("apprise")
    library_log.handlers, library_log.propagate = [logging.NullHandler()], False
    asset = apprise.AppriseAsset(app_id="nordcurve", image_url_mask="", image_url_logo="")
    failures, waiting = [], {}
    for number, url in enumerate(urls, start=1):
        sender = apprise.Apprise(asset=asset)
        if sender.add(url):
            waiting[f"alert address {number} ({sender[0].service_name})"] = sender
        else:
            remedy = f"Correct it under [alerts] or in {URLS_VARIABLE}."
            failures.append(InputError(f"alert address {number}", "Apprise cannot read it", remedy))
    text = _inert(f"{body}\n\nHome: {home.path}")
    for attempt in range(settings.attempts):
        time.sleep(settings.retry_seconds * attempt if waiting else 0)
        waiting = {
            place: sender
            for place, sender in waiting.items()
            if not sender.notify(
                text, title, apprise.NotifyType(level), body_format=apprise.NotifyFormat.TEXT
            )
        }
    cause = f"the alert was not delivered in {settings.attempts} attempts"
    remedy = "Check the address and the network with `nordcurve test-alert`."
    return failures + [InputError(place, cause, remedy) for place in waiting]


def _inert(text: str) -> str:
    """Chat services read links and mentions even in plain text, and file names are users' text."""
    return text.replace("<", "\u2039").replace(">", "\u203a").replace("](", "] (")
