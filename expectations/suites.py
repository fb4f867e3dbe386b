"""Great Expectations suites, made from the checks that the library declares."""

import great_expectations as gx
import great_expectations.expectations as gxe

from nordcurve.checks.check import Examination


def build_suite(examination: Examination) -> gx.ExpectationSuite:
    """Two expectations a check, since a range passes an empty value. `meta` names the check."""
    expectations: list[gxe.Expectation] = []
    for position, check in enumerate(examination.checks):
        meta = {"check_name": check.name, "severity": check.severity, "position": position}
        expectations += [
            gxe.ExpectColumnValuesToNotBeNull(column=check.column, meta=meta),
            gxe.ExpectColumnValuesToBeBetween(
                column=check.column, min_value=check.at_least, max_value=check.at_most, meta=meta
            ),
        ]
    return gx.ExpectationSuite(name=examination.name, expectations=expectations)
