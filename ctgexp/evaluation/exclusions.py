"""Whether the records that are left out differ in their outcome from those that stay."""

from scipy.stats import fisher_exact

from ctgexp.evaluation.testbed import Testbed
from ctgexp.types import Notice

_LEVEL = 0.05


def excluded_labels(testbed: Testbed) -> dict[str, int | None]:
    """Give the class of each excluded record; None where its outcome is unknown."""
    cohort, outcomes = testbed.cohort, testbed.outcomes
    fields = {**cohort.skipped_fields, **{entry.id: entry.meta for entry in cohort.entries}}
    labels = {entry.id: int(label) for entry, label in zip(outcomes.entries, outcomes.labels, strict=True)}
    return {
        record: labels[record] if record in labels else testbed.target.label(fields.get(record, {}))
        for record in testbed.excluded
    }


def exclusion_notices(testbed: Testbed) -> list[Notice]:
    """Warn if exclusions depend on the outcome, by Fisher's test. Balancing has a notice of its own."""
    labels = excluded_labels(testbed)
    balanced = [label for record in testbed.outcomes.excluded if (label := labels[record]) is not None]
    out = [n for record, n in labels.items() if n is not None and record not in testbed.outcomes.excluded]
    kept = [label for _, label in testbed.included] + balanced
    table = [[sum(map(bool, side)), side.count(0)] for side in (out, kept)]
    if not out or (p := fisher_exact(table)[1]) >= _LEVEL:
        return []
    adverse, normal = (f"{a:,} of {a + b:,}" for a, b in zip(*table, strict=True))
    return [
        Notice(
            "exclusions_differ",
            f"Exclusions differ by outcome: {adverse} adverse records are left out, and {normal} normal ones "
            f"(p {'< 0.001' if p < 0.001 else f'= {p:.3f}'}). The rest are not like all births.",
        )
    ]
