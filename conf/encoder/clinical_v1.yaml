# The clinical features on the first version of the baseline. `ctgexp pretrain` predicts these.
_target_: ctgexp.encoders.clinical.Clinical
fields: []
