"""Training the small networks that `ctgexp.signal` ships: `python -m ctgexp.learners.trace --help`."""
