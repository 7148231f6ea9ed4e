"""The sweeper behind a launcher that is chosen without -m."""

from hydra_plugins.ctgexp_sweepers import _Deferred


class Folds(_Deferred):
    def sweep(self, arguments: list[str]) -> None:
        from ctgexp.sweeps.folds import run_spread
        from ctgexp.sweeps.multirun import Multirun

        run_spread(Multirun(self.hydra_context, self.config, arguments))
