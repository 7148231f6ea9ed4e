"""A saved model: a run's pipeline, and the learners of its first repeat, whose scores are averaged."""
