import ctgexp


def test_it_counts_what_the_conditions_leave_out_and_describes_the_rest(cli):
    small = "dataset=simulated", "dataset.records=12"
    ph = ctgexp.load_cohort(*small).table["pH"].sort_values().tolist()
    conditions = f"cohort.exclude=pH < {ph[3]}", f"cohort.exclude_from_training=pH > {ph[-3]}"
    status, out, _ = cli("data", "check", *small, *conditions)
    low, high = sum(value < ph[3] for value in ph), sum(value > ph[-3] for value in ph)
    assert status == 0
    assert f"Left out: {low} of 12 records\n  {low}  met the condition pH < " in out
    assert f"Tested, but never trained on: {high} of 12 records" in out
    assert f"{12 - low} records of {12 - low} patients" in out
