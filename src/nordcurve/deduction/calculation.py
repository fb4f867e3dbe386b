"""One day's deduction factors on their way from two files to the store."""

from collections.abc import Iterable
from datetime import date

import pandas as pd

from nordcurve.deduction.input_checks import RESULT
from nordcurve.deduction.inputs import BondList, VolatilityTable
from nordcurve.errors import InputError
from nordcurve.findings import Finding, Severity, errors_in
from nordcurve.settings.deduction import DeductionSettings


def finding_of(
    error: InputError, check_name: str, severity: Severity = "error", day: date | None = None
) -> Finding:
    """A finding from outside the suites. Accepting it closes it, and publishes nothing."""
    return Finding(day, severity, check_name, str(error), (RESULT,))


class Calculation:
    """Each step fills in its part. Not a dataclass, which Prefect would walk through."""

    bonds: BondList
    volatility: VolatilityTable
    governments: pd.DataFrame
    steps: pd.DataFrame
    by_coupon: pd.DataFrame
    by_coupon_and_term: pd.DataFrame

    def __init__(self, settings: DeductionSettings, findings: Iterable[Finding] = ()) -> None:
        self.settings = settings
        # None until both files are read.
        self.reference_date: date | None = None
        self.findings = list(findings)
        self.validations: list[str] = []
        self.new_findings: list[Finding] = []
        # The run that stored the factors; None if they were refused, or were there already.
        self.run_id: str | None = None
        # The factors by coupon that a restatement replaced.
        self.earlier_factors: dict[float, float] = {}

    @property
    def errors(self) -> list[Finding]:
        return errors_in(self.findings)
