import io

import pandas as pd
import pytest

from tests.support import (
    configure,
    import_files,
    import_rows,
    publish_plainly,
    sample_quotes,
    write_quotes,
)


def causes(result):
    rows = pd.read_csv(io.StringIO(result.out))
    return rows.groupby("cause", sort=False)["gap_bp"].agg(lambda bp: bp.abs().max()).to_dict()


@pytest.mark.parametrize("tenors", ["in_force", "eiopa"])
def test_the_regulators_workbook_as_downloaded(cases, home, cli, tenors):
    files, workbook = cases / "user-files", cases / "denmark" / "finanstilsynet-workbook.xlsx"
    configure(home, f'[denmark]\ntenors = "{tenors}"')
    import_files(home, files / "finanstilsynet-2024-parameters.csv")
    publish_plainly(home, files / "finanstilsynet-2024-quotes.csv", va="given")
    result = cli("reconcile", workbook, "--format", "csv", "--tolerance-bp", 0.001)
    large = {cause: round(bp, 2) for cause, bp in causes(result).items() if bp > 0.001}
    expected = {"tenor set: 11Y ours only": 1.13, "gap": 1.13} if tenors == "eiopa" else {}
    assert (result.code, large) == (bool(expected), expected)


def test_a_curve_under_the_2027_rules_has_causes_too(cases, sample_home, cli, tmp_path):
    import_rows(sample_home, "2025-12-01,DKK,solvency_2027_in_force,1", "2025-12-01,DKK,rcs_bp,30")
    quotes = sample_quotes("2025-12-30") | {"EUSA10 Curncy": 2.947}
    publish_plainly(sample_home, write_quotes(tmp_path / "q.csv", ("2025-12-30", quotes)))
    release = cases / "eiopa" / "releases" / "EIOPA_RFR_20251231.zip"
    found = causes(
        cli("reconcile", release, "--currency", "DKK", "--curve", "with_va", "--format", "csv")
    )
    assert list(found)[:3] == [
        "quote 10Y: 2.94700% against 2.92700%",
        "VA: 26 bp against 18 bp",
        "method: solvency_2027 against smith_wilson",
    ]
    assert found["EIOPA's rounding"] < 0.052
