"""Records, series and tables as plain JSON values, exactly and back again."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.broods.covariates import Track
from bayes_pva.broods.series import Rates, Series, Yearly, Zeros
from bayes_pva.reading.records.checked import Records
from bayes_pva.settings.reading import Reading
from bayes_pva.support.assumptions import Assumption
from bayes_pva.support.notices import Notice

_SERIES_INTEGERS = ("brood_years", "years")
_SERIES_TUPLES = ("cautions", "zero_broods", "empty_lines")
# A series is stored flat. For each of its parts, the stored name of each field.
_PARTS: dict[str, tuple[type, dict[str, str]]] = {
    "yearly": (
        Yearly,
        {
            "wild": "wild_by_year",
            "hatchery": "hatchery_by_year",
            "escapement": "escapement_by_year",
            "cv": "cv_by_year",
            "shares": "shares_by_year",
            "returns": "returns_by_age",
            "aged_fish": "aged_fish",
            "origin_samples": "origin_samples",
        },
    ),
    "rates": (
        Rates,
        {
            "harvest": "harvest_rates",
            "runs": "runs",
            "hatchery": "hatchery_fractions",
            "spawners": "spawner_totals",
            "broodstock": "broodstock_rates",
            "net_of_harvest": "net_of_harvest",
        },
    ),
    "zeros": (
        Zeros,
        {
            "stand_in": "zero_value",
            "broods": "zero_broods",
            "below_limit": "below_limit",
        },
    ),
}


def from_table(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "type": str(column.dtype) if column.dtype.kind in "biuf" else "text",
            "values": column.astype(object).where(column.notna(), None).tolist(),
        }
        for name, column in table.items()
    ]


def to_table(columns: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            column["name"]: pd.Series(
                column["values"], dtype=None if column["type"] == "text" else column["type"]
            )
            for column in columns
        }
    )


def from_notices(notices: Any) -> list[list[Any]]:
    return [list(vars(notice).values()) for notice in notices]


def to_notices(values: list[list[Any]]) -> list[Notice]:
    return [Notice(*notice) for notice in values]


def from_records(records: Records) -> dict[str, Any]:
    values = {field.name: getattr(records, field.name) for field in fields(records)}
    del values["settings"]  # They are the model's [read] section.
    return values | {
        "table": from_table(records.table),
        "notices": from_notices(records.notices),
        "_assumptions": [vars(one) for one in records._assumptions],
    }


def to_records(values: dict[str, Any], settings: Reading) -> Records:
    decoded = {
        "table": to_table(values["table"]),
        "rows": tuple(values["rows"]),
        "notices": tuple(to_notices(values["notices"])),
        "_assumptions": tuple(Assumption(**one) for one in values.get("_assumptions", ())),
        "_filtered": tuple(values.get("_filtered", ())),
    }
    return Records(**values | decoded, settings=settings)


def from_series(series: Series) -> dict[str, Any]:
    values = dict(vars(series))
    for part, (_, names) in _PARTS.items():
        own = values.pop(part)
        values |= {stored: getattr(own, name) for name, stored in names.items()}
    values["covariates"] = {name: _lists(vars(one)) for name, one in series.covariates.items()}
    return _lists(values)


def to_series(values: dict[str, Any]) -> Series:
    decoded = _arrays(values)
    decoded["ages"] = {int(age): share for age, share in values["ages"].items()}
    decoded |= {name: tuple(values[name]) for name in _SERIES_TUPLES if name in values}
    decoded["covariates"] = {name: Track(**_arrays(v)) for name, v in values["covariates"].items()}
    for part, (kind, names) in _PARTS.items():
        own = {name: decoded.pop(stored) for name, stored in names.items() if stored in decoded}
        decoded[part] = kind(**own)
    return Series(**decoded)


def _lists(values: dict[str, Any]) -> dict[str, Any]:
    return values | {
        name: np.where(np.isnan(value), np.array(None), value).tolist()
        for name, value in values.items()
        if isinstance(value, np.ndarray)
    }


def _arrays(values: dict[str, Any]) -> dict[str, Any]:
    return values | {
        name: np.array(value, np.int64 if name in _SERIES_INTEGERS else float)
        for name, value in values.items()
        if isinstance(value, list) and name not in _SERIES_TUPLES
    }
