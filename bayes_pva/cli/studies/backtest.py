"""`bayes-pva backtest`."""

from typing import Annotated, Any

from typer import Option

from bayes_pva.cli import options
from bayes_pva.cli.studies.shared import Output, Reading, numbers


def backtest(
    *,
    data: options.Data,
    model: Annotated[
        list[str] | None,
        Option(metavar="NAME|FILE", help="A model to test. Give it again to compare several."),
    ] = None,
    reading: Reading,
    cuts: Annotated[
        str | None, Option(metavar="YEAR[,YEAR...]", help="By default up to three, 8 years apart.")
    ] = None,
    horizon: Annotated[int, Option(metavar="YEARS", help="How far to forecast.")] = 20,
    window: Annotated[int, Option(metavar="YEARS", help="Years in the running mean.")] = 4,
    qet: Annotated[float, Option(metavar="N", help="Below this, a population fell.")] = 50,
    seed: options.Seed = 1,
    scheduler: options.Scheduler = None,
    output: Output,
) -> None:
    """Test whether the risks that a model stated in past years came true."""
    from bayes_pva.settings.model_files import parse_setting

    models = model or ["default"]
    first_model = reading.applied_to(models[0])
    changes = dict(map(parse_setting, reading.settings or []))
    # The data are read once, so the settings for reading do not go to each model.
    settings = {key: value for key, value in changes.items() if not key.startswith("read.")}
    years = numbers("cuts", cuts, int)

    def make(pva: Any) -> Any:
        return pva.backtest(
            pva.read(data, first_model),
            models,
            seed,
            cuts=years,
            horizon=horizon,
            window=window,
            qet=qet,
            settings=settings,
            scheduler=scheduler,
        )

    output.run(make, data, "backtest")


COMMAND = backtest
