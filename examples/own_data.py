# %% [markdown]
# # Your own data
#
# A data set is a folder with one file a recording, and a table of outcomes. Here we write one.

# %%
from pathlib import Path

import pandas as pd

import ctgexp

source = ctgexp.load_cohort("dataset=simulated", "dataset.records=40")
folder = Path("births")
folder.mkdir(exist_ok=True)
for record in source.records:
    signals = pd.DataFrame({"fhr": record.fhr, "uc": record.uc}).fillna(0)
    signals.set_index(signals.index / record.fs).to_csv(folder / f"{record.id}.csv", index_label="seconds")
source.table[["record", "pH"]].to_csv(folder / "outcomes.csv", index=False)

# %% [markdown]
# Train on it. This run is tracked, so it leaves a report and a model that scores new recordings.

# %%
DATA = ["dataset=folder", "dataset.path=births", "target=ph720", "cv.folds=2"]
result = ctgexp.evaluate(None, "model=random_forest", *DATA)
result

# %%
new = ctgexp.read(folder / f"{source.records[0].id}.csv")
ctgexp.load_model(result.run_id).predict_table(new)
