# One stratified split of records, or several with repeats.
_target_: ctgexp.evaluation.folds.Holdout
test_share: ${oc.select:paper.test_share,0.2}  # a preset may name its paper's
repeats: 1
seed: 0
train_share: 1.0  # of each training side; the test sides stay whole
