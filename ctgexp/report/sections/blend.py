"""The section that lists the runs of a blend."""

from ctgexp.report.content import RunInfo, Section, Table

ORDER = 11


def section(run: RunInfo) -> Section | None:
    if run.kind != "blend":
        return None
    blends = run.config["blends"]
    metrics, weight = run.result.metrics, f"1/{len(blends['runs'])}"
    rows = [
        [name, run_id[:8], weight, f"{metrics[f'part_{number}/auc']:.3f}"]
        for number, (run_id, name) in enumerate(zip(blends["runs"], blends["names"], strict=True))
    ]
    text = (
        "Each score is the plain mean of these runs' scores for that record and repeat. No weight is fitted, "
        "but choosing the runs by their results flatters the blend. `ctgexp compare` tests its differences."
    )
    rows.append(["The blend", run.id[:8], "", f"{metrics['auc']:.3f}"])
    return Section("Blended runs", text, [Table(["Run", "Id", "Weight", "AUC on these records"], rows)])
