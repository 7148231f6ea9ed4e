"""Cleaning, windows and augmentation, in NumPy and SciPy alone."""
