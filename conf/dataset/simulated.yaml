# Seeded two-hour labours. They show that a pipeline works, and nothing about real births.
_target_: ctgexp.data.simulated.Simulated
records: 552
seed: 0
pattern: null  # a pathological FIGO pattern to end every record with, such as sinusoidal
maternal: false  # add the maternal rate, and stretches where the FHR records it
