"""Days of quotes for the tests, made from the reference cases."""

from tests.support import computed, configure, publish_plainly, write_quotes

MONTH_END, DAY = "2025-12-30", "2026-01-30"


def listing(home, *curves, more=""):
    configure(home, f"curves = {list(curves)}\n{more}")


def without(quotes, *parts):
    return {name: value for name, value in quotes.items() if not any(p in name for p in parts)}


def shifted(quotes, part, by_pct):
    return {name: value + by_pct * (part in name) for name, value in quotes.items()}


def file_of(home, *days):
    return write_quotes(home.path / f"quotes-{len(list(home.path.glob('*.csv')))}.csv", *days)


def compute(home, *days, va="full", **request):
    return computed(home, file_of(home, *days), va=va, allow_future=True, **request)


def publish(home, *days, va="full", **request):
    return publish_plainly(home, file_of(home, *days), va=va, allow_future=True, **request)


def vas(made):
    return {each.name: each.va for each in made.live() if each.va}


def errors(made):
    return [finding for finding in made.findings if finding.severity == "error"]
