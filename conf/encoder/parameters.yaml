# The standard parameters: baseline, STV, LTV, events, deceleration area and capacity, and contractions.
# Give it clean=unbridged, since a line across a dropout would be measured as low variation.
_target_: ctgexp.encoders.parameters.Parameters
fields: []  # clinical fields to add
version: 3  # of the baseline and events, which a saved model keeps
