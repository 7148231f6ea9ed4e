"""False signal: the mother's pulse, or half or twice the fetal rate, recorded as the FHR."""

from ctgexp.signal.false_signal.detector import DropFalseSignal, FalseSignal, find_false_signal

__all__ = ["DropFalseSignal", "FalseSignal", "find_false_signal"]
