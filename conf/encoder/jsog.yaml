# Guideline features: baseline, variability, events and the JSOG level, for each ten minutes.
_target_: ctgexp.encoders.jsog.Jsog
minutes: ${window.minutes}
fields: []  # clinical fields to add
version: 3  # of the baseline and events; 1 reads a trace as ctgexp 0.1 did

# The level, by variability and baseline. It has not been checked against the guideline's text.
# Baselines in bpm: normal 110-160, tachycardia above, bradycardia 80-109, severe_bradycardia below.
# Columns, by deceleration: none; early; variable mild, severe; late mild, severe; prolonged mild, severe.
table:
  moderate:
    normal:             [1, 2, 2, 3, 3, 3, 3, 4]
    tachycardia:        [2, 2, 3, 3, 3, 4, 3, 4]
    bradycardia:        [3, 3, 3, 4, 4, 4, 4, 4]
    severe_bradycardia: [4, 4, 4, 4, 4, 4, 4, 4]
  minimal:
    normal:             [2, 3, 3, 4, 3, 4, 4, 5]
    tachycardia:        [3, 3, 4, 4, 4, 5, 4, 5]
    bradycardia:        [4, 4, 4, 5, 5, 5, 5, 5]
    severe_bradycardia: [5, 5, 5, 5, 5, 5, 5, 5]
  absent:
    any:                [4, 5, 5, 5, 5, 5, 5, 5]
  marked:
    any:                [2, 2, 3, 3, 3, 4, 3, 4]
