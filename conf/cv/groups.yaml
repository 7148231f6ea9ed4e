# Each value of a field in turn, such as each site, is the test set.
_target_: ctgexp.evaluation.field_folds.Groups
by: ???
drop_shared: false  # true leaves a test patient's other records out of training, where false refuses them
train_share: 1.0  # of each training side; the test sides stay whole
seed: 0  # draws that share
