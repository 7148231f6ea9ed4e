"""The sweeper behind a launcher that is chosen without -m."""

from hydra_plugins.ctgexp_sweepers import _Deferred


class Folds(_Deferred):
    runs = "ctgexp.sweeps.folds:run_spread"
