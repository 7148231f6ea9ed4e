"""The loader that a model's MLmodel file names. Saved models import it by this path, so it may never move."""

import os

from ctgexp.inference.ensemble import open_ensemble
from ctgexp.inference.serving import Endpoint


def _load_pyfunc(path: str) -> Endpoint:
    trusted = os.environ.get("CTGEXP_TRUST_CODE") == "1"  # never from the folder, which would trust itself
    return Endpoint(open_ensemble(path, trust_code=trusted))
