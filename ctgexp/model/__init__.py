"""The paths by which saved models and users' programs import from `ctgexp.inference`."""

from ctgexp.inference.scoring import Model

__all__ = ["Model"]
