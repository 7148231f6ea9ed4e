"""Making a result: folds, cross-validation, and the statistics of its predictions."""
