"""Readers of the formats that name their channels: WFDB, EDF, FHRMA, JSON and MATLAB."""
