"""Great Expectations suites, made from the checks that the library declares."""

import sys

import great_expectations as gx
import great_expectations.expectations as gxe
import numpy as np
import pandas as pd

from nordcurve.checks.check import Examination


def build_suite(examination: Examination) -> tuple[gx.ExpectationSuite, pd.DataFrame]:
    """A suite with an expectation for each check, and the batch to validate: a column for each."""
    expectations, columns = [], {}
    for position, check in enumerate(examination.checks):
        name = f"{position}. {check.name}: {check.column}"
        values = examination.measurements[check.column].to_numpy(float, na_value=np.nan)
        # A range passes an empty value, so one is given a value beyond the range instead.
        beyond = -sys.float_info.max if check.at_most is None else sys.float_info.max
        columns[name] = np.nan_to_num(values, nan=beyond)
        expectations.append(
            gxe.ExpectColumnValuesToBeBetween(
                column=name,
                min_value=check.at_least,
                max_value=check.at_most,
                meta={"check_name": check.name, "severity": check.severity, "position": position},
            )
        )
    return gx.ExpectationSuite(examination.name, expectations), pd.DataFrame(columns)
