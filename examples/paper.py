# %% [markdown]
# # From three runs to a paper
#
# Evaluate three models on the same folds, and export their tables, figures and methods. This uses a simulated
# cohort, and every table and figure says so. Set `DATA = ["dataset=ctu_uhb"]` for real records.

# %%
from pathlib import Path

from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ctgexp

DATA = ["dataset=simulated", "dataset.records=100", "target=ph720", "cv.folds=3"]
logistic = make_pipeline(
    SimpleImputer(keep_empty_features=True), StandardScaler(), LogisticRegression(C=0.05)
)
runs = [
    ctgexp.evaluate(None, "model=svm", "name=SVM", *DATA, track=False),
    ctgexp.evaluate(None, "model=decision_tree", "name=Tree", *DATA, track=False),
    ctgexp.evaluate(logistic, "encoder=jsog", "name=Logistic", *DATA, track=False),
]

# %% [markdown]
# The folder `paper` gets each table as CSV and LaTeX, and each figure as PDF, SVG and PNG. Run
# `pdflatex tables` there to see all tables. For tracked runs, the command is
# `ctgexp export SVM Tree Logistic --to paper --by signal_loss --by maternal_age:30`.

# %%
tables = ctgexp.export(*runs, to="paper", by=["signal_loss", "maternal_age:30"])
sorted(path.name for path in Path("paper").iterdir())

# %% [markdown]
# The same tables are DataFrames. A subgroup with too few positives says so, and has no figure.

# %%
tables.results[["name", "auc", "auc_low", "auc_high", "calibration_slope", "calibration_intercept"]]

# %%
tables.subgroups[["name", "field", "group", "records", "positives", "auc", "note"]]

# %%
print(tables.methods)
