# %% [markdown]
# # From a two-site folder to a paper
#
# One study with an excluded band of pH, a first-stage analysis, a held-out site and a recalibration.
# The folder here is filled with simulated births, so its figures mean nothing: use your own.

# %%
from pathlib import Path

import pandas as pd

import ctgexp

Path("births").mkdir(exist_ok=True)
simulated = ctgexp.load_cohort("dataset=simulated", "dataset.records=140")
for record in simulated.records:
    last_hour = pd.DataFrame({"fhr": record.fhr, "uc": record.uc}).tail(4 * 3600)
    last_hour.to_csv(f"births/{record.id}.csv", index=False, na_rep="0")
outcomes = simulated.table[["record", "pH", "maternal_age"]].assign(
    site=["North", "South"] * 70, year=[2018, 2019, 2020, 2021] * 35, second_stage_sample=4 * 60 * 45
)
outcomes.to_csv("births/outcomes.csv", index=False)

DATA = ["dataset=folder", "dataset.path=births", "dataset.rate=4"]
MODEL = ["model=ph_ensemble", "target=ph720", *DATA]

# %% [markdown]
# The main analysis, and two that change only the cohort. They meet the same folds, so they are paired.

# %%
main = ctgexp.evaluate(None, *MODEL, "cv.folds=3", "name=All births")
band = ctgexp.evaluate(None, *MODEL, "cv.folds=3", "name=Clear cases", "cohort.exclude=7.20 <= pH < 7.24")
first = ctgexp.evaluate(None, *MODEL, "cv.folds=3", "name=First stage", "cohort=first_stage")
ctgexp.compare(main, band, first)

# %% [markdown]
# Each site held out in turn; and a model from one site, recalibrated at the other.

# %%
sites = ctgexp.evaluate(None, *MODEL, "cv=groups", "cv.by=site", "name=By site")
north = ctgexp.evaluate(None, *MODEL, "cv.folds=3", "name=North", "cohort.include=site == 'North'")
south = ctgexp.recalibrate(north, *DATA, "cv.folds=2", "name=At South", "cohort.include=site == 'South'")

# %% [markdown]
# The folder `paper` gets `tables.docx`, the figures, `methods.md`, and `rerun.sh`, which repeats it all.
# On the command line, this is `ctgexp export "All births" ... --to paper --by year`.

# %%
tables = ctgexp.export(main, band, first, sites, south, to="paper", by=["year"])
tables.flow

# %%
print(tables.methods)
