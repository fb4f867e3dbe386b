"""nordcurve.toml. Every setting has a default."""

import re
import tomllib
from dataclasses import fields
from datetime import time
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, SecretStr, ValidationError, field_validator

from nordcurve.calendars import CalendarName
from nordcurve.collateral.config import CollateralSettings
from nordcurve.deduction.config import DeductionSettings
from nordcurve.errors import InputError
from nordcurve.scenarios import BASE, Scenario, Shock, built_in_scenarios, is_curve_name
from nordcurve.settings_table import Currency, SettingsTable
from nordcurve.tables.options import ReadOptions

VaSource = Literal["market", "eiopa", "given"]
Positive = Annotated[float, Field(gt=0)]
_CALENDARS: dict[str, CalendarName] = {"SEK": "Sweden", "NOK": "Norway"}


class InputSettings(SettingsTable):
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    prefer: tuple[str, ...] = ()
    missing_quotes: Literal["refuse", "previous_day"] = "refuse"

    def read_options(self, flags: ReadOptions | None = None) -> ReadOptions:
        """The flags, over these settings."""
        names = [option.name for option in fields(ReadOptions)]
        return ReadOptions(**{n: getattr(flags, n, None) or getattr(self, n) for n in names})


class CheckSettings(SettingsTable):
    """docs/checks.md gives the real history that each threshold was chosen on."""

    rate_range_pct: tuple[float, float] = (-3, 15)
    spread_range_bp: tuple[float, float] = (-300, 300)
    duration_range_years: tuple[float, float] = (1, 15)
    smallest_curve_pct: Positive = 0.07
    neighbour_gap_bp: Positive = 12
    neighbour_gap_per_spacing_bp: Positive = 120
    government_spread_range_bp: tuple[float, float] = (-150, 150)
    covered_spread_range_bp: tuple[float, float] = (-30, 300)
    missing_tenors_pct: Annotated[float, Field(ge=0, le=100)] = 20
    daily_move_bp: Positive = 30
    odd_move_share: Positive = 0.4
    daily_duration_move_years: Positive = 1
    va_gap_bp: Positive = 20
    ft_factor_gap_bp: Positive = 3


class AlertSettings(SettingsTable):
    urls: tuple[SecretStr, ...] = ()
    attempts: int = Field(default=3, ge=1, le=10)
    retry_seconds: float = Field(default=5, ge=0, le=600)
    on_warnings: bool = True


class ScheduleSettings(SettingsTable):
    """Times are Copenhagen's. A deadline before `publish_at` falls on the next day."""

    publish_at: time = time(18)
    deadline: time = time(21)
    next_day: bool = False
    retry_minutes: Positive = 5
    catch_up_days: int = Field(default=45, ge=0, le=366)

    @field_validator("publish_at", "deadline")
    @classmethod
    def _is_a_clock_time(cls, clock: time) -> time:
        if clock.tzinfo or clock.second or clock.microsecond:
            raise ValueError('write hours and minutes alone, as "18:00"')
        return clock


class SwedishSettings(SettingsTable):
    tenors: tuple[Annotated[int, Field(ge=1, le=150)], ...] = Field(
        default=(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20), min_length=1
    )
    hold_last_forward: bool = False
    floor_at_zero: bool = True
    transitional_ufr: bool = False


class Solvency2027Settings(SettingsTable):
    parallel_run: bool = False
    tenors: Literal["eiopa_table", "eiopa_example"] = "eiopa_table"
    phase_in: bool = False


class Settings(SettingsTable):
    curves: tuple[str, ...] = ()
    va: VaSource | None = None
    calendars: dict[Currency, CalendarName] = Field(default_factory=dict)
    tickers: dict[str, str] = Field(default_factory=dict)
    input: InputSettings = InputSettings()
    checks: CheckSettings = CheckSettings()
    alerts: AlertSettings = AlertSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    swedish: SwedishSettings = SwedishSettings()
    solvency_2027: Solvency2027Settings = Solvency2027Settings()
    scenarios: dict[str, Shock] = Field(default_factory=dict)
    collateral: CollateralSettings = CollateralSettings()
    deduction: DeductionSettings = DeductionSettings()

    @field_validator("curves")
    @classmethod
    def _curves_exist(cls, curves: tuple[str, ...]) -> tuple[str, ...]:
        for curve in curves:
            if not (re.match(r"[A-Z]{3}\.", curve) and is_curve_name(curve[4:])):
                raise ValueError(f"{curve} is no curve; write currency and name, as DKK.with_va")
        return curves

    @field_validator("scenarios")
    @classmethod
    def _names_are_free(cls, scenarios: dict[str, Shock]) -> dict[str, Shock]:
        taken = {BASE, *(scenario.name for scenario in built_in_scenarios())}
        for name in scenarios:
            if name in taken or not re.fullmatch(r"\w+", name):
                raise ValueError(f"{name} is built in, or has more than letters, digits and _")
        return scenarios

    def calendar(self, currency: str) -> CalendarName:
        return self.calendars.get(currency) or _CALENDARS.get(currency, "Denmark")

    def all_scenarios(self) -> tuple[Scenario, ...]:
        own = (Scenario(name=name, **dict(shock)) for name, shock in self.scenarios.items())
        return (*built_in_scenarios(), *own)


def load_settings(path: Path) -> Settings:
    try:
        return Settings(**tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except FileNotFoundError:
        return Settings()
    except UnicodeDecodeError:
        raise InputError(str(path), "it is not UTF-8 text", "Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(str(path), f"it is not valid TOML: {error}", "Mend that line.") from None
    except ValidationError as error:
        # The faulty value is never repeated, since it may be a secret.
        fault = error.errors()[0]
        place = ".".join(str(part) for part in fault["loc"])
        unknown = fault["type"] == "extra_forbidden"
        cause = (
            "there is no such setting" if unknown else fault["msg"].removeprefix("Value error, ")
        )
        remedy = "Correct or remove it; docs/settings.md lists the settings."
        raise InputError(f"{path}, {place}", cause, remedy) from None
