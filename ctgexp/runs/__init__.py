"""The life cycle of a run, and each kind of run that goes through it."""
