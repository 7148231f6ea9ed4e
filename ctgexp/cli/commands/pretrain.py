"""Pretrain a network on recordings that have no outcomes; model.pretrained=NAME then starts from it."""

from argparse import ArgumentParser, Namespace

from ctgexp.cli.config_arguments import add_config_arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_config_arguments(parser, "such as model=fhr_net dataset=folder dataset.path=DIR name=base")


def run(arguments: Namespace) -> None:
    from ctgexp.api.pretraining import pretrain

    pretrain(*arguments.overrides, config_dir=arguments.config_dir)
