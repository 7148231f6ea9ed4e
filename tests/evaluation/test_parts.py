import numpy as np
import pandas as pd
import pytest

from ctgexp.analysis.anomaly_over_time import parts_by_class, positives_by_part


@pytest.fixture
def scores():
    """Sixty records. The ten positives score highest in part 1 and lowest in part 2, which scores higher."""
    labels, ranks = np.arange(60) >= 50, np.arange(60)
    columns = {"part": np.repeat([1, 2], 60), "label": np.tile(labels, 2), "score": [*ranks, *(200 - ranks)]}
    return pd.DataFrame(columns).astype({"label": int})


def test_the_share_of_positives_among_each_parts_extremes(scores):
    table = positives_by_part(scores)[["auc", "all", "highest_20", "highest_50", "lowest_20", "lowest_100"]]
    np.testing.assert_allclose(table, [[1, 1 / 6, 0.5, 0.2, 0, np.nan], [0, 1 / 6, 0, 0, 0.5, np.nan]])


def test_the_share_of_each_part_among_each_classes_extremes(scores):
    table = parts_by_class(scores)[["label", "part", "highest_20", "lowest_50"]]
    np.testing.assert_allclose(table, [[0, 1, 0, 1], [0, 2, 1, 0], [1, 1, 0.5, np.nan], [1, 2, 0.5, np.nan]])
