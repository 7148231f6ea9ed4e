"""One try at a run: its first, or a later one that goes on after a fault."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from ctgexp.config.compose import Config
from ctgexp.config.releases import check_defaults
from ctgexp.config.upgrade import only_newer_defaults, read_config, settings, with_defaults_of
from ctgexp.errors import InputError, SettingError, list_changes
from ctgexp.system import console
from ctgexp.system.imports import collector_paused
from ctgexp.tracking.tags import COMMAND_TAG, TRIAL_TAG

if TYPE_CHECKING:  # an untracked run never imports MLflow
    from ctgexp.tracking.run import TrackedRun
    from ctgexp.tracking.store import Store


@dataclass(frozen=True)
class Attempt:
    config: Config
    tags: Mapping[str, str] = field(default_factory=dict)
    earlier: "TrackedRun | None" = None  # the run that it goes on with
    track: bool = True

    def __post_init__(self) -> None:
        for key in () if self.track else ("output", "resume"):
            if self.config.get(key) is not None:
                raise SettingError(key, self.config[key], "track=False keeps nothing. Leave one of them out.")

    @classmethod
    def of(cls, config: Config, *, track: bool = True) -> "Attempt":
        """Follow the `resume` key. A config that holds no settings takes those of the resumed run."""
        if (reference := config.get("resume")) is None or not track:
            return cls(config, track=track)
        from ctgexp.tracking.relocation import follow_move
        from ctgexp.tracking.store import Store

        store = Store(create=False)
        earlier = store.find_to_resume(str(reference))
        if earlier.status == "FINISHED":
            raise SettingError("resume", reference, f"{earlier.name} has finished, so nothing is left to do.")
        if TRIAL_TAG in earlier.tags:
            raise SettingError("resume", reference, "that is a trial. Give its sweep's command again.")
        if command := earlier.tags.get(COMMAND_TAG):
            problem = f"{earlier.name} trains nothing. Give its `ctgexp {command}` command again."
            raise SettingError("resume", reference, problem)
        stored = as_begun = stored_config(earlier)
        if store.folder:
            stored = follow_move(as_begun, earlier.tags, store.folder)
        differs = settings(config) and settings(config) != settings(as_begun)
        changes = differs and list_changes(settings(stored), settings(config))
        check_defaults(found=not changes, similar=True)
        if changes and not only_newer_defaults(stored, config):
            raise InputError(
                f"resume={reference}: the settings differ from those of {earlier.name}\n{changes}\n"
                f"Give resume={reference} alone to keep its settings, or leave it out to start a new run."
            )
        if changes:
            console.note(f"It goes on with the defaults of its own release.\n{changes}")
            config = with_defaults_of(stored, config)
        kept = config if settings(config) else stored  # only the given one can hold Python objects
        return cls(kept | {"resume": None, "output": config["output"] or stored["output"]}, {}, earlier)

    @cached_property
    def store(self) -> "Store":
        with collector_paused():
            from ctgexp.tracking.store import Store

        return Store()

    def connect(self) -> None:
        """Call this before reading data, so that an unreachable store is reported at once."""
        if self.track:
            _ = self.store


def stored_config(run: "TrackedRun") -> Config:
    with run.artifact("config.yaml") as path:
        return read_config(path)


def check_unchanged(earlier: "TrackedRun", tags: Mapping[str, str]) -> None:
    def changed(*prefixes: str) -> str:
        before, now = ({k: v for k, v in t.items() if k.startswith(prefixes)} for t in (stored, tags))
        return list_changes(before, now)

    stored = earlier.tags
    if changes := changed("ctgexp.dataset", "ctgexp.fingerprint.", "ctgexp.not_pretrained"):
        raise InputError(
            f"the records, their outcomes or the starting weights have changed since {earlier.name} began\n"
            f"{changes}\nRestore them, or start a new run."
        )
    if changes := changed("ctgexp.version."):
        console.warn(f"the code has changed since {earlier.name} began\n{changes}")
