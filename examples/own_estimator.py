# %% [markdown]
# # Your own estimator
#
# Any scikit-learn classifier or pipeline can be evaluated.

# %%
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ctgexp

DATA = ["dataset=simulated", "dataset.records=80", "target=ph720", "cv.folds=3"]
INPUT = ["encoder=clinical", "window=last_hour"]
model = make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), LogisticRegression(C=0.01))
result = ctgexp.evaluate(model, *DATA, *INPUT, track=False)
result

# %% [markdown]
# The same by hand, as you would in R or Keras: take the features and the folds, and hand the scores back.

# %%
features, folds = ctgexp.features(*DATA, *INPUT), ctgexp.folds(*DATA)
labels = ctgexp.load_cohort(*DATA).table.set_index("record")["label"]
for fold, test in folds.groupby("fold"):
    train = folds.record[folds.fold != fold]
    model.fit(features.loc[train], labels[train])
    folds.loc[test.index, "score"] = model.predict_proba(features.loc[test.record])[:, 1]

by_hand = ctgexp.evaluate_predictions(folds, *DATA, "name=by-hand", track=False)
assert abs(by_hand.metrics["auc"] - result.metrics["auc"]) < 1e-9
ctgexp.compare(result, by_hand).pairs
