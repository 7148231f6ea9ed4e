"""What a clinician sees in a trace: baseline, events, parameters and the guidelines' classes."""
