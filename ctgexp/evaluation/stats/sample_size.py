"""The number of records that an external validation needs."""

import math
from numbers import Real
from statistics import NormalDist

from ctgexp.errors import SettingError

_Z95 = NormalDist().inv_cdf(0.975)


def sample_size(auc: float, prevalence: float, margin: float = 0.05) -> int:
    """Compute how many records a validation needs to measure its AUC within a margin.

    It solves Newcombe's standard error of the AUC for the number of records, as in Riley et al. (Statistics
    in Medicine 40:4230, 2021, equation 11). It takes one record a patient, and a model that was trained
    elsewhere. A precise calibration slope often needs more records.

    Parameters
    ----------
    auc
        The AUC that you expect, from 0.5 to below 1.
    prevalence
        The share of records with the adverse outcome.
    margin
        Half the width of the 95% interval.

    Returns
    -------
    int
        The number of records, of which about ``prevalence`` are adverse.

    Examples
    --------
    >>> ctgexp.sample_size(auc=0.8, prevalence=0.07, margin=0.05)
    1156
    """
    for name, value, holds, advice in (
        ("auc", auc, lambda x: 0.5 <= x < 1, "from 0.5 to below 1"),
        ("prevalence", prevalence, lambda x: 0 < x < 1, "between 0 and 1, such as 0.07 for 7%"),
        ("margin", margin, lambda x: 0 < x < 0.5, "between 0 and 0.5, such as 0.05"),
    ):
        if not (isinstance(value, Real) and holds(value)):
            raise SettingError(name, value, f"give a number {advice}.")
    # The variance is scale × (1 + (n / 2 − 1) × overlap) / n², which is a quadratic in n.
    scale = auc * (1 - auc) / (prevalence * (1 - prevalence))
    overlap = (1 - auc) / (2 - auc) + auc / (1 + auc)
    variance, linear, constant = (margin / _Z95) ** 2, scale * overlap / 2, scale * (1 - overlap)
    return math.ceil((linear + math.sqrt(linear**2 + 4 * variance * constant)) / (2 * variance))
