"""The companion methods against plain versions."""

import numpy as np
import statsmodels.api as sm
from measure import COHO, NOAA, compare, seconds
from validation import REAL, capm_in_numpy

import bayes_pva as pva
from bayes_pva.broods.prepare import prepare
from bayes_pva.forecast.plan import Plan
from bayes_pva.settings.model_files import load_model
from bayes_pva.studies.capm import method as capm
from bayes_pva.studies.reference_points import regression

model = load_model("default", {"forecast.qet": 500, "forecast.harvest_rate": 0.25})
klamath = regression.regress(prepare(pva.read("klamath"), model).series[0], 1.0, ())
errors = np.random.default_rng(1).choice(klamath.fit.resid, (5000, 22))
loop = seconds(
    lambda: [
        sm.OLS(klamath.fit.fittedvalues + e, klamath.fit.model.exog).fit().scale for e in errors
    ],
    1,
)
compare(
    "100,000 resamples",
    seconds(lambda: klamath.bootstrap(100_000, 1)),
    20 * loop,
    "statsmodels, scaled from 5,000",
)

records = pva.read(
    NOAA, where={"ESU": "Upper Willamette River Chinook", "population": "Clackamas River"}
)
study = pva.capm(records, model, snow=REAL / "agency-files" / "paradisesnowdepth.txt")
print(study)
plan, sneg = (
    Plan(prepare(records, model).series[0], model.forecast),
    study.future_snow["sneg"].to_numpy(),
)
plain = []
theirs = seconds(lambda: plain.append(capm_in_numpy(study.samples, plan.series.ages, sneg)), 1)
compare(
    "CAPM's 45 million years",
    seconds(lambda: capm.extinction(study.samples, plan, sneg, 500, 1)),
    theirs,
    "NumPy",
)
print(f"mean risk {study.samples['extinction'].mean():.4f}; in NumPy {plain[0].mean():.4f}")

compare(
    "Table D.4",
    seconds(lambda: pva.pcc(sensitivity=True), 2),
    seconds(lambda: pva.assess(COHO, progress=False), 2),
    "assess",
)
