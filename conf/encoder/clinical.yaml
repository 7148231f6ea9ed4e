# Level, decelerations, variability and contractions over spans of the last hour, and a map of rate by variability.
_target_: ctgexp.encoders.clinical.Clinical
fields: []  # clinical fields to add
version: 3  # of the baseline, which a saved model keeps; 1 reads a trace as ctgexp 0.2 did
