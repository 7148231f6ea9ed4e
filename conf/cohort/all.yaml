# Every record, whole. A condition holds fields, signal_loss, minutes, numbers, quoted text, comparisons, in, and, or, not.
include: null  # such as "gestational_weeks >= 38"
exclude: null  # such as "7.05 <= pH < 7.15"
exclude_from_training: null  # these are still tested
until: null  # cut each recording at second_stage, or at the time in a field
until_unit: min  # of that field, from the start of the recording: min, s or samples
known_before_birth: []  # fields of your own by which records may be chosen without marking the run
