"""The `[deduction]` table of nordcurve.toml."""

from typing import Self

from pydantic import Field, model_validator

from nordcurve.rules.strict_table import SettingsTable


class DeductionSettings(SettingsTable):
    """The model's two constants, its one option, and the limits of plausible input."""

    strike_pct: float = Field(
        default=102.0,
        ge=50,
        le=200,
        description="Price at which borrowers call, per 100 of principal.",
    )
    exercise_years: float = Field(
        default=1.0, gt=0, le=30, description="The one time at which borrowers may call."
    )
    implied_spread: bool = Field(
        default=False, description="Add to the government rate the spread that reprices each bond."
    )
    min_price: float = Field(default=20.0, gt=0, description="A lower clean price is refused.")
    max_price: float = Field(default=200.0, gt=0, description="A higher clean price is refused.")
    min_volatility_pct: float = Field(
        default=0.25,
        gt=0,
        description="A table with no volatility this high is refused as fractions.",
    )
    max_volatility_pct: float = Field(
        default=30.0, gt=0, description="A higher volatility is refused."
    )
    max_spread_bp: float = Field(
        default=500.0,
        gt=0,
        le=5000,
        description="How far from the government rate a spread is sought, and a yield is usual.",
    )
    max_yield_gap_bp: float = Field(
        default=25.0,
        gt=0,
        description="A stated yield further from that of the price gives a warning.",
    )
    max_duration_gap_pct: float = Field(
        default=10.0,
        gt=0,
        description="A stated duration further from the computed one gives a warning.",
    )

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.min_price >= self.max_price:
            raise ValueError("min_price must be below max_price")
        if self.min_volatility_pct >= self.max_volatility_pct:
            raise ValueError("min_volatility_pct must be below max_volatility_pct")
        return self
