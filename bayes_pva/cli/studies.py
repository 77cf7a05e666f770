"""The commands of the companion methods."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from bayes_pva.cli import options as o
from bayes_pva.errors import InputError


def _run(
    make: Callable[[Any], Any],
    out: Path | None,
    overwrite: bool,
    name: tuple[str, str],
    csv: bool = False,
) -> Any:
    """Makes, prints and saves a study. With --csv, files are written only to an --out."""
    import bayes_pva as pva
    from bayes_pva import csv_files, progress
    from bayes_pva.storage.folder import Destination

    folder = out if csv else o.out_folder(out, *name)
    if folder:
        Destination(folder, overwrite)  # Refuses before any work is done.
    with progress.shown():
        study = make(pva)
        if folder:
            study.save(folder, overwrite=overwrite)
    print(csv_files.csv_text(next(iter(study.tables.values()))).rstrip() if csv else study)
    if folder:
        print(f"\nResults are in {folder}: open report.html first.", file=sys.stderr)
    if not study.converged:
        print("WARNING: some fits did not converge, and are marked.", file=sys.stderr)
        raise typer.Exit(o.NOT_CONVERGED)
    return study


def _numbers(flag: str, text: str | None, kind: type = float) -> list[Any]:
    try:
        return [kind(part) for part in text.split(",")] if text else []
    except ValueError:
        raise InputError(
            f"--{flag} is '{text}', but must be numbers separated by commas."
        ) from None


def _words(text: str | None) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []


def reference_points(
    data: o.Data,
    model: o.Model = "default",
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
    resamples: Annotated[int, Option(metavar="N", help="Of the residuals.")] = 100_000,
    posterior: Annotated[bool, Option(help="Also fit the model's curves.")] = True,
    watershed_km2: Annotated[
        float | None, Option(metavar="N", help="Adds the habitat model.")
    ] = None,
    lags: Annotated[
        str, Option(metavar="N[,N...]", help="At which to screen covariates.")
    ] = "0,1,2",
    seed: o.Seed = 1,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Smsy, Smax, Sueq, Umsy and Sgen, by least squares and from the posterior."""
    given = data, o.model_from(model, settings, where, sheet, join), seed
    options = {"resamples": resamples, "posterior": posterior, "watershed_km2": watershed_km2}
    options["lags"] = _numbers("lags", lags, int)  # type: ignore[assignment]
    _run(
        lambda pva: pva.reference_points(*given, **options),
        out,
        overwrite,
        (data, "reference-points"),
        csv,
    )


def curves(
    data: o.Data,
    model: o.Model = "default",
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
    curves: Annotated[
        str | None, Option(metavar="NAME[,NAME...]", help="In place of Appendix G's six.")
    ] = None,
    resamples: Annotated[int, Option(metavar="N", help="Of the broods.")] = 1000,
    seed: o.Seed = 1,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Compare spawner-recruit curves by maximum likelihood and AICc."""
    given = data, o.model_from(model, settings, where, sheet, join), seed
    _run(
        lambda pva: pva.select_curves(*given, curves=_words(curves), resamples=resamples),
        out,
        overwrite,
        (data, "curves"),
        csv,
    )


def capm(
    data: o.Data,
    model: o.Model = "default",
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
    snow: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A station's snow depths. May be repeated.")
    ] = None,
    snow_unit: Annotated[
        str | None, Option(metavar="mm|cm|in", help="If the files do not say.")
    ] = None,
    snow_mean: Annotated[
        float | None, Option(metavar="CM", help="Long-term mean; CAPM had 442.")
    ] = None,
    snow_sd: Annotated[float | None, Option(metavar="CM", help="Yearly sd; CAPM had 101.")] = None,
    snow_shift: Annotated[
        float | None, Option(metavar="CM", help="For recent conditions; CAPM had -37.")
    ] = None,
    snow_trend: Annotated[float, Option(metavar="CM", help="Future change a year.")] = 0.0,
    lag: Annotated[
        int | None, Option(metavar="N", help="From -2 to 2. By default, the best.")
    ] = None,
    qet: Annotated[float | None, Option(metavar="N", help="The critical risk threshold.")] = None,
    harvest_rate: Annotated[
        float | None, Option(metavar="P", help="By default, the recent mean.")
    ] = None,
    samples: Annotated[int, Option(metavar="N", help="Bootstrap fits of each curve.")] = 300,
    trajectories: Annotated[int, Option(metavar="N", help="For each fit.")] = 500,
    seed: o.Seed = 1,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """ODFW's CAPM: the distribution of extinction risk over bootstrap fits."""
    given = data, o.model_from(model, settings, where, sheet, join), seed
    options: dict[str, Any] = {
        "snow": snow or [],
        "snow_unit": snow_unit,
        "snow_mean": snow_mean,
        "snow_sd": snow_sd,
    }
    options |= {"snow_shift": snow_shift, "snow_trend": snow_trend, "lag": lag, "qet": qet}
    options |= {"harvest_rate": harvest_rate, "samples": samples, "trajectories": trajectories}
    _run(lambda pva: pva.capm(*given, **options), out, overwrite, (data, "capm"), csv)


def viability(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="An assessment, for its populations' own curves."),
    ] = None,
    kinds: Annotated[
        str | None,
        Option(
            metavar="NAME[,NAME...]",
            help="running_sum, hockey_stick, ricker, beverton_holt, marine_cycle.",
        ),
    ] = None,
    productivity: Annotated[
        str | None, Option(metavar="X[,X...]", help="Where to work out the curves.")
    ] = None,
    variance: Annotated[str | None, Option(metavar="V[,V...]", help="Process variances.")] = None,
    ages: Annotated[
        str | None, Option(metavar="{AGE=SHARE,...}", help="In place of Appendix G's Chinook.")
    ] = None,
    qet: Annotated[
        float | None, Option(metavar="N", help="By default 50, or the assessment's.")
    ] = None,
    risk: Annotated[float, Option(metavar="P", help="The acceptable risk.")] = 0.05,
    years: Annotated[
        int | None, Option(metavar="N", help="By default 100, or the assessment's.")
    ] = None,
    trajectories: Annotated[int, Option(metavar="N", help="For each point.")] = 12_000,
    seed: o.Seed = 1,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """The abundance needed at each productivity for an acceptable risk."""
    from bayes_pva.model_files import parse_setting

    options: dict[str, Any] = {
        "kinds": _words(kinds),
        "qet": qet,
        "risk": risk,
        "years": years,
        "trajectories": trajectories,
    }
    options |= {
        "productivities": _numbers("productivity", productivity),
        "variances": _numbers("variance", variance),
    }
    options["ages"] = ages and parse_setting(f"ages={ages}")[1]
    _run(
        lambda pva: pva.viability(folder, seed, **options),
        out,
        overwrite,
        (str(folder or ""), "viability"),
        csv,
    )


def pcc(
    data: Annotated[
        str | None, typer.Argument(metavar="[DATA]", help="Spawner counts, in place of --current.")
    ] = None,
    current: Annotated[
        str | None, Option(metavar="N[,N...]", help="The 4-year mean of wild spawners now.")
    ] = None,
    years: Annotated[
        int | None, Option(metavar="N", help="In which to reach the target (20).")
    ] = None,
    variance: Annotated[
        float | None, Option(metavar="V", help="Process variance (0.05, or the data's).")
    ] = None,
    df: Annotated[
        float | None, Option(metavar="N", help="Its degrees of freedom (20, or the data's).")
    ] = None,
    hatchery_fraction: Annotated[
        float | None, Option(metavar="P", help="Effective (0, or the data's).")
    ] = None,
    qet: Annotated[
        float | None, Option(metavar="N", help="Spawners a year (50, or the data's).")
    ] = None,
    risk: Annotated[float | None, Option(metavar="P", help="The acceptable risk (0.05).")] = None,
    horizon: Annotated[
        int | None, Option(metavar="N", help="The years of that risk (100).")
    ] = None,
    marine_ratio: Annotated[
        float | None, Option(metavar="X", help="Marine survival over its long-term mean (1).")
    ] = None,
    minimum_initial: Annotated[
        float | None, Option(metavar="N", help="Smaller populations get this size's target.")
    ] = None,
    uncertainty: Annotated[bool, Option(help="Allow for error in growth and variance.")] = True,
    method: Annotated[
        str, Option(metavar="slope|dennis", help="To estimate the variance.")
    ] = "slope",
    pool: Annotated[bool, Option(help="Pool the variance within each ESU.")] = True,
    sensitivity: Annotated[
        bool, Option("--sensitivity", help="Add the whole sensitivity table.")
    ] = False,
    test: Annotated[
        bool, Option("--test", help="Add the decisions on simulated populations.")
    ] = False,
    model: o.Model = "default",
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
    seed: o.Seed = 1,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Population change criteria: the size to reach, and whether a series has reached it."""
    criteria = {
        "years": years,
        "variance": variance,
        "df": df,
        "hatchery_fraction": hatchery_fraction,
        "qet": qet,
    }
    criteria |= {
        "risk": risk,
        "horizon": horizon,
        "marine_ratio": marine_ratio,
        "minimum_initial": minimum_initial,
    }
    options: dict[str, Any] = {name: value for name, value in criteria.items() if value is not None}
    options |= {
        "current": _numbers("current", current),
        "uncertainty": uncertainty,
        "method": method,
    }
    options |= {"pool": pool, "sensitivity": sensitivity, "test": test}
    given = data, o.model_from(model, settings, where, sheet, join), seed
    _run(lambda pva: pva.pcc(*given, **options), out, overwrite, (data or "", "pcc"), csv)


def hindcast(
    data: o.Data,
    model: o.Model = "default",
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
    cuts: Annotated[
        str | None, Option(metavar="YEAR[,YEAR...]", help="By default five, a generation apart.")
    ] = None,
    seed: o.Seed = 1,
    scheduler: o.Scheduler = None,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Refit at past years, and score the forecasts against what returned."""
    given = data, o.model_from(model, settings, where, sheet, join), seed
    changes = {"checks.cuts": _numbers("cuts", cuts, int)} if cuts else {}
    _run(
        lambda pva: pva.hindcast(*given, settings=changes, scheduler=scheduler),
        out,
        overwrite,
        (data, "hindcast"),
        csv,
    )


def calibrate(
    structures: Annotated[
        str | None, Option(metavar="NAME[,NAME...]", help="By default all, and bias.")
    ] = None,
    replicates: Annotated[int, Option(metavar="N", help="Simulated data sets for each.")] = 200,
    seed: o.Seed = 1,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Check every model structure on simulated data. Takes minutes; exits with 1 if one fails."""
    study = _run(
        lambda pva: pva.calibrate(
            _words(structures), seed, replicates=replicates, scheduler=scheduler
        ),
        out,
        overwrite,
        ("", "calibration"),
    )
    if "calibration" in study.tables and not study.calibration["passes"].all():
        raise typer.Exit(1)
