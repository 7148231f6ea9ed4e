# A published split.
_target_: ctgexp.evaluation.field_folds.Given
path: ???  # a table with record, fold, and optionally repeat. A fold named train is never tested
drop_shared: false  # true leaves a test patient's other records out of training, where false refuses them
train_share: 1.0  # of each training side; the test sides stay whole
seed: 0  # draws that share
