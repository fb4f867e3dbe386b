"""Prefect flows: which task follows which."""

from nordcurve.operations.liveness import end_with_serve
from nordcurve.operations.prefect_home import switch_off_analytics

switch_off_analytics()
end_with_serve()
