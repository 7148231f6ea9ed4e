"""Metrics, their intervals, curves and paired tests, all from tables of predictions."""
