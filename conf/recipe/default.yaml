# @package _global_
# Each model's own training, as conf/model sets it.
