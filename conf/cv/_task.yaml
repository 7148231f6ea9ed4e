# The stored folds of a task. Changing any of these takes the run out of it.
_target_: ctgexp.evaluation.tasks.TaskFolds
task: ${task}
folds: 5
repeats: 3
seed: 2027
train_share: 1.0
