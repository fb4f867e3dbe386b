import pytest

from tests.deduction.lists import BONDS, VOLATILITY, findings_of, with_column


def changed(old, new):
    assert old in BONDS
    return BONDS.replace(old, new)


REFUSED_LISTS = [
    ("mixed_dates", 5, changed("2025-12-30,ONE", "2025-12-29,ONE")),
    ("matured_bond", 9, changed("2036-01-01", "2025-10-01")),
    ("matured_bond", 2, changed("2027-12-30", "2025-12-30")),
    ("maturity_too_late", 9, changed("2036-01-01", "2136-01-01")),
    ("maturity_off_payment_date", 9, changed("2036-01-01", "2036-01-10")),
    ("price_out_of_range", 6, changed(",93", ",0.93")),
    ("price_out_of_range", 4, changed("2050-12-30,100", "2050-12-30,1")),
    ("price_out_of_range", 7, changed("99.5", "9950")),
    ("coupon_out_of_range", 7, changed("callable,4", "callable,400")),
    ("coupon_as_fraction", 7, changed("callable,4", "callable,0.04")),
    ("stated_yield_out_of_range", 7, with_column(BONDS, "yield_pct", FOUR="410")),
    ("stated_duration_not_positive", 7, with_column(BONDS, "duration", FOUR="0")),
    ("interest_only_out_of_range", 7, with_column(BONDS, "interest_only_years", FOUR="-1")),
    ("yield_out_of_range", 2, changed("2027-12-30,100", "2027-12-30,50")),
    ("yield_as_fraction", 4, with_column(BONDS, "yield_pct", GOV_LONG="0.028")),
    ("yield_as_fraction", 4, with_column(BONDS, "yield_pct", GOV_LONG="0.028", GOV_SHORT="2.4")),
]
WARNED_LISTS = [
    ("yield_differs_from_price", 7, with_column(BONDS, "yield_pct", FOUR="4.5")),
    ("duration_differs_from_yield", 7, with_column(BONDS, "duration", FOUR="4.2")),
    ("yield_far_from_government", 6, changed(",93", ",39")),
]
REFUSED_VOLATILITIES = [
    ("volatility_as_fraction", 3, "maturity_years,volatility_pct\n10,0.03\n30,0.06\n"),
    ("volatility_out_of_range", 7, VOLATILITY + "20,-5\n"),
    ("volatility_out_of_range", 7, VOLATILITY + "20,55\n"),
    ("volatility_term_out_of_range", 7, VOLATILITY + "360,6\n"),
    ("volatility_of_another_date", 2, "date,maturity_years,volatility_pct\n2025-09-30,30,6\n"),
]


def each(table):
    return pytest.mark.parametrize(("name", "row", "text"), table, ids=[row[0] for row in table])


def summary(findings):
    return [(found.severity, found.check_name, found.message.split(":")[0]) for found in findings]


@each(REFUSED_LISTS)
def test_a_faulty_bond_is_refused_with_its_row(name, row, text):
    assert summary(findings_of(text)) == [("error", name, f"bonds.csv, row {row}")]


@each(WARNED_LISTS)
def test_a_doubtful_bond_is_named_in_a_warning(name, row, text):
    assert summary(findings_of(text)) == [("warning", name, f"bonds.csv, row {row}")]


@each(REFUSED_VOLATILITIES)
def test_a_faulty_volatility_is_refused_with_its_row(name, row, text):
    assert summary(findings_of(BONDS, text)) == [("error", name, f"volatility.csv, row {row}")]


@pytest.mark.parametrize(
    ("name", "texts", "file", "rows"),
    [
        ("repeated_isin", [changed("FOUR", "three")], "bonds", (6, 7)),
        ("repeated_government_maturity", [changed("2050-12-30", "2036-12-30")], "bonds", (3, 4)),
        ("repeated_volatility_term", [BONDS, VOLATILITY + "10,4\n"], "volatility", (3, 7)),
    ],
)
def test_a_repeat_is_refused_with_both_its_rows(name, texts, file, rows):
    from nordcurve.expectations.verdicts import judge

    found = findings_of(*texts, judge=judge)
    assert summary(found) == [("error", name, f"{file}.csv, row {row}") for row in rows]
    assert found == findings_of(*texts)


def test_two_government_bonds_are_refused_and_named():
    (finding,) = findings_of(changed("2025-12-30,GOV-LONG,government,2.8,2050-12-30,100\n", ""))
    assert (finding.severity, finding.check_name) == ("error", "too_few_government_bonds")
    assert "has 2 (GOV-SHORT in row 2, GOV-MEDIUM in row 3)" in finding.message


def test_a_list_without_callables_is_refused():
    governments = "".join(BONDS.splitlines(keepends=True)[:4])
    assert summary(findings_of(governments)) == [("error", "no_callable_bonds", "bonds.csv")]


def test_a_missing_implied_spread_is_a_warning_only_when_one_was_asked_for():
    bonds = changed(",102\n", ",125\n")
    assert findings_of(bonds) == []
    found = findings_of(bonds, implied_spread=True)
    assert summary(found) == [("warning", "no_implied_spread", "bonds.csv, row 8")]


def test_a_table_that_ends_early_gives_one_warning():
    found = findings_of(BONDS, "maturity_years,volatility_pct\n1,0.5\n10,3\n")
    assert summary(found) == [("warning", "term_outside_volatilities", "bonds.csv, row 5")]


@pytest.mark.parametrize("heading", ["interest_only", "Varighed", "yield", "amortisaton"])
def test_a_misspelt_column_is_not_passed_over(heading):
    (finding,) = findings_of(with_column(BONDS, heading, FOUR="10"))
    assert finding.check_name == "unread_columns"
    assert heading.lower() in finding.message


def test_unrelated_columns_and_a_bond_in_its_last_days_raise_no_finding():
    bonds = BONDS + "2025-12-30,LAST,callable,6,2026-01-01,99\n"
    for heading in ("name", "issuer", "Udsteder", "currency"):
        bonds = with_column(bonds, heading, FOUR="text")
    assert findings_of(bonds, implied_spread=True) == []


def test_a_list_from_the_future_is_named_in_a_warning():
    future = BONDS.replace(",20", ",21").replace("\n2025", "\n2125")
    assert summary(findings_of(future)) == [("warning", "list_dated_in_the_future", "bonds.csv")]
