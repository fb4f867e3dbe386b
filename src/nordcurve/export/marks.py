"""What a reader must be told beside a curve, and which curve may be made public."""

from collections.abc import Mapping
from typing import Any

# The basic curve may not be published. The euro's is the krone's plus 1 bp, and EIOPA prints the
# euro's VA; the Swedish and collateral curves give their quotes back.
PUBLIC_CURRENCY, PUBLIC_CURVE = "DKK", "with_va"

# `calibrations`, with the reason of the run that wrote a curve in place of an earlier revision.
MARKED_CALIBRATIONS = """(
    SELECT c.*, restated.reason AS restatement_reason FROM calibrations c LEFT JOIN (
        SELECT DISTINCT reference_date, currency, name AS curve, run_id, reason
        FROM supersessions JOIN runs USING (run_id) WHERE subject = 'curve'
    ) restated USING (reference_date, currency, curve, run_id)
)"""


def caveats(calibration: Mapping[str, Any]) -> dict[str, str]:
    """Why a curve is less than final: a sentence by label. Both may be made public."""
    found = {}
    if calibration["provisional"]:
        found["provisional"] = f"Provisional: {calibration['provisional_reason']}."
    if calibration["quotes_date"] != calibration["reference_date"]:
        found["carried quotes"] = f"Quotes carried from {calibration['quotes_date']}."
    return found
