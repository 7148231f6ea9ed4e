# The FIGO 2015 class of each ten minutes, with the findings behind it. Give it a window of an hour.
_target_: ctgexp.encoders.figo.Figo
minutes: 30  # the end of the window that is classed; what comes before is its history
fields: []  # clinical fields to add
version: 3  # of the baseline and events, which a saved model keeps
