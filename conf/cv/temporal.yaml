# Train on the earlier records, and test on the later ones.
_target_: ctgexp.evaluation.field_folds.Temporal
by: ???  # a field with a number, such as year, or with dates such as 2020-06-01
test_from: ???
drop_shared: false  # true leaves a test patient's other records out of training, where false refuses them
train_share: 1.0  # of each training side; the test sides stay whole
seed: 0  # draws that share
