"""The one gate through which every cohort passes, whatever made it."""

from ctgexp.data.cohort import Cohort, Dataset


def admit(dataset: Dataset) -> Cohort:
    """Load a data set."""
    return dataset.load()
