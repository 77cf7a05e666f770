"""The report of `reference-points`."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.report import style
from bayes_pva.report.document import Block, Column, Heading, Paragraph, Table, footnotes
from bayes_pva.report.panels import figure
from bayes_pva.studies.layout import Facts, Tables, by_series, columns, names

TITLE = "Spawner reference points"
_NAMES = {"s_msy": "Smsy", "s_max": "Smax", "s_ueq": "Sueq", "u_msy": "Umsy", "s_gen": "Sgen"}
_SYMBOLS = {"alpha": "α", "beta": "β", "sigma2": "σ²", "alpha_prime": "α′"}


def blocks(tables: Tables, facts: Facts) -> list[Block]:
    every = tables["reference_points"]
    points = every["quantity"].isin(_NAMES)
    found: list[Block] = [
        Heading("Reference points"),
        _estimates(
            every[points],
            "Reference points",
            "Spawners at maximum sustained yield (Smsy), at most recruits (Smax) and at unfished "
            "equilibrium (Sueq); the harvest rate at Smsy (Umsy); and the spawners that reach Smsy "
            "in one generation (Sgen). Estimates are by least squares, or posterior medians, with "
            "90% intervals.",
        ),
        Heading("Regression"),
        _estimates(
            every[~points],
            "Ricker parameters",
            "By least squares, with 90% bootstrap intervals. α′ is α exp(σ²/2).",
        ),
        *_statistics(tables),
        Heading("Methods"),
        Paragraph(
            "The method is that of PFMC Salmon Technical Team (2005), Klamath River Fall Chinook "
            "Stock-Recruitment Analysis. ln(R/S) is regressed on spawners and any covariates, "
            "with a "
            f"hatchery spawner counted as {facts['psi']:g} of a wild one. Reference points are "
            "those "
            "of mean recruitment, with covariates at their centre. Intervals come from "
            f"{facts['resamples']:,} resamples of the residuals, which are taken as independent. "
            "Posterior values use the model file's curves, priors and errors, with the same "
            "correction from median to mean recruitment."
        ),
    ]
    for name, stem, own in by_series(tables, "residuals"):
        caption = (
            f"{name}: mean recruitment by least squares, with replacement dotted and Smsy "
            "marked; and yield, with 90% intervals, and the chance that it is at least 90% of "
            "its maximum."
        )
        found += [
            Heading(name, 2, new_page=True),
            figure(f"{stem}-yield", caption, _yield, own, grid=(1, 3), height=3),
        ]
        for i, (model, rows) in enumerate(own["residuals"].groupby("model", sort=False), 1):
            lags = own["autocorrelation"][own["autocorrelation"]["model"] == model]
            caption = f"{name}: diagnostics of the model {model}."
            found.append(
                figure(
                    f"{stem}-diagnostics-{i}",
                    caption,
                    _diagnostics,
                    rows,
                    lags,
                    grid=(2, 2),
                    height=4.2,
                )
            )
    return found


def _estimates(frame: pd.DataFrame, title: str, legend: str) -> Table:
    marks, notes = footnotes(frame["note"], None, [False] * len(frame))
    quantities = [
        (_NAMES | _SYMBOLS).get(name, name.replace("theta_", "θ ")) for name in frame["quantity"]
    ]
    main = title == "Reference points"
    digits = "size" if main else ".5g"
    shown = [
        Column("Method", frame["method"].str.replace("_", " ")),
        Column("Model", frame["model"]),
    ]
    shown += [
        Column("Quantity", quantities),
        *columns(frame, estimate=("Estimate", digits), lower=("5%", digits), upper=("95%", digits)),
    ]
    return Table(title, title, legend, [*shown, marks], names(frame), notes, headline=main)


def _statistics(tables: Tables) -> list[Table]:
    model, p = {"model": ("Model", "text")}, {"p": ("p", ".3g")}
    terms = columns(
        tables["regression"],
        **model,
        term=("Term", "text"),
        estimate=("Estimate", ".3e"),
        se=("SE", ".3e"),
        t=("t", ".3f"),
        **p,
    )
    tests = columns(
        tables["tests"],
        **model,
        against=("Against", "text"),
        f=("F", ".2f"),
        df1=("df 1", ".0f"),
        df2=("df 2", ".0f"),
        **p,
        r_squared=("R²", ".4f"),
        residual_sd=("Residual sd", ".4f"),
    )
    screen = columns(
        tables["screen"],
        covariate=("Covariate", "text"),
        lag=("Lag", ".0f"),
        broods=("Broods", ".0f"),
        r=("r", ".2f"),
        **p,
        p_holm=("Holm p", ".3g"),
    )
    return [
        Table(
            "Coefficients",
            "Coefficients",
            "Of the regression of ln(R/S).",
            terms,
            names(tables["regression"]),
        ),
        Table(
            "F tests",
            "F tests",
            "R² is the share of the simpler model's residual variation that is explained.",
            tests,
            names(tables["tests"]),
        ),
        Table(
            "Screen",
            "Residuals against candidate covariates",
            "Pearson's correlation with the plain Ricker's residuals, so many years after "
            "spawning. "
            "Holm's p allows for the number tried; neither allows for autocorrelation.",
            screen,
            names(tables["screen"]),
        ),
    ]


def _yield(axes: Any, own: Tables) -> None:
    broods, points = (
        own["residuals"],
        own["reference_points"].set_index(["method", "model", "quantity"])["estimate"],
    )
    axes[0].plot(broods["spawners"], broods["recruits"], "o", color=style.INK, markersize=2.5)
    axes[0].axline((0, 0), slope=1, color=style.GREY, linestyle=":", linewidth=0.8)
    for i, ((method, model), rows) in enumerate(
        own["yield_profile"].groupby(["method", "model"], sort=False)
    ):
        look, spawners = style.line(i), rows["spawners"]
        if method == "least_squares":
            alpha, beta, best = (
                points[method, model, name] for name in ("alpha_prime", "beta", "s_msy")
            )
            axes[0].plot(spawners, alpha * spawners * np.exp(-beta * spawners), **look)
            axes[0].plot(
                best, alpha * best * np.exp(-beta * best), "D", color=look["color"], markersize=4
            )
        axes[1].fill_between(
            spawners, rows["lower"], rows["upper"], color=look["color"], alpha=0.12, linewidth=0
        )
        axes[1].plot(spawners, rows["yield"], label=f"{model}, {method.replace('_', ' ')}", **look)
        axes[2].plot(spawners, rows["near_msy"], **look)
    axes[1].axhline(0, color=style.GREY, linewidth=0.7)
    for ax, name in zip(axes, ("Recruits", "Yield", "Chance of 90% of MSY"), strict=True):
        ax.set(xlabel="Spawners", ylabel=name, xlim=(0, broods["spawners"].max() * 1.05))
        style.counts(ax.xaxis, 3)
        style.counts(ax.yaxis)
    axes[0].set_ylim(0, broods["recruits"].max() * 1.1)
    axes[2].set_ylim(0, 1.02)
    axes[1].figure.legend(loc="outside upper center", ncols=2)


def _diagnostics(axes: Any, rows: pd.DataFrame, lags: pd.DataFrame) -> None:
    dots = {"marker": "o", "linestyle": "", "color": style.BLUE, "markersize": 3}
    guide: Any = {"color": style.GREY, "linestyle": ":", "linewidth": 0.8}
    axes[0].plot(rows["fitted"], rows["standardised"], **dots)
    axes[0].axhline(0, **guide)
    axes[0].set(
        title="Residuals against fitted", xlabel="Fitted ln(R/S)", ylabel="Standardised residual"
    )
    axes[1].plot(rows["normal_quantile"], rows["standardised"], **dots)
    axes[1].axline((0, 0), slope=1, **guide)
    axes[1].set(title="Normal Q-Q", xlabel="Normal quantile", ylabel="Standardised residual")
    axes[2].vlines(rows["brood_year"], 0, rows["cooks_distance"], color=style.BLUE)
    axes[2].set(title="Influence", xlabel="Brood year", ylabel="Cook's distance")
    style.years(axes[2].xaxis)
    limit = 1.96 / np.sqrt(len(rows))
    axes[3].axhspan(-limit, limit, color=style.GREY, alpha=0.15, linewidth=0)
    axes[3].vlines(lags["lag"], 0, lags["value"], color=style.BLUE)
    axes[3].set(
        title="Residual autocorrelation", xlabel="Lag (years)", ylabel="Correlation", ylim=(-1, 1)
    )
