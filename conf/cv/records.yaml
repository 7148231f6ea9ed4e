# Stratified folds of records, or of patients where the data names them.
_target_: ctgexp.evaluation.folds.RecordFolds
folds: ${oc.select:paper.folds,5}  # a preset may name its paper's
repeats: 1
seed: 0
train_share: 1.0  # of each training side; the test sides stay whole
