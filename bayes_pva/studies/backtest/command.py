"""`bayes-pva backtest`."""

from typing import Annotated, Any

from typer import Option

from bayes_pva.cli import options as o
from bayes_pva.studies.commands import numbers, run


def backtest(
    data: o.Data,
    model: Annotated[
        list[str] | None,
        Option(metavar="NAME|FILE", help="A model to test. Give it again to compare several."),
    ] = None,
    where: o.Where = None,
    settings: o.Set = None,
    sheet: o.Sheet = None,
    join: o.Join = None,
    cuts: Annotated[
        str | None, Option(metavar="YEAR[,YEAR...]", help="By default up to three, 8 years apart.")
    ] = None,
    horizon: Annotated[int, Option(metavar="YEARS", help="How far to forecast.")] = 20,
    window: Annotated[int, Option(metavar="YEARS", help="Years in the running mean.")] = 4,
    qet: Annotated[float, Option(metavar="N", help="Below this, a population fell.")] = 50,
    seed: o.Seed = 1,
    scheduler: o.Scheduler = None,
    csv: o.Csv = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Test whether the risks that a model stated in past years came true."""
    from bayes_pva.settings.model_files import parse_setting

    models = model or ["default"]
    reading = o.model_from(models[0], settings, where, sheet, join)
    changes = dict(map(parse_setting, settings or []))
    options = {"cuts": numbers("cuts", cuts, int), "horizon": horizon, "window": window, "qet": qet}

    def make(pva: Any) -> Any:
        unread = {key: value for key, value in changes.items() if not key.startswith("read.")}
        records = pva.read(data, reading)
        return pva.backtest(records, models, seed, settings=unread, scheduler=scheduler, **options)

    run(make, out, overwrite, (data, "backtest"), csv)


COMMAND = backtest
