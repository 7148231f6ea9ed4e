# %% [markdown]
# # First steps
#
# Load a cohort, evaluate two of ctgexp's models on the same folds, and compare them. The examples use a small
# simulated cohort so that they run anywhere in seconds. Set `DATA = ["dataset=ctu_uhb"]` for real records.

# %%
import ctgexp

DATA = ["dataset=simulated", "dataset.records=80", "target=ph720", "cv.folds=3"]
cohort = ctgexp.load_cohort(*DATA)
cohort.table.head()

# %% [markdown]
# A result holds the metrics and the out-of-fold predictions. Without `track=False`, it is also kept in
# MLflow, with a report and a saved model.

# %%
tree = ctgexp.evaluate(None, "model=decision_tree", *DATA, track=False)
svm = ctgexp.evaluate(None, "model=svm", *DATA, track=False)
svm

# %% [markdown]
# Both met the same folds, so their difference is tested in pairs.

# %%
ctgexp.compare(tree, svm)
