"""The small tools of a methods text: escaping, lists and numbered citations."""

import re
from collections.abc import Sequence

_MARKUP = re.compile(r"[][\\`*~|#$@]|(?<![^\W_])_|_(?![^\W_])|<(?![ =])|&(?! )")
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


class Citations(list[str]):
    def __call__(self, *texts: str) -> str:
        """Mark sources, numbered as they first appear. Without any, there is no mark."""
        self.extend(text for text in dict.fromkeys(texts) if text not in self)
        return f" [{', '.join(str(self.index(text) + 1) for text in texts)}]" if texts else ""


def text(value: object) -> str:
    """Escape users' words, so that they cannot become Markdown or HTML."""
    words = f"{value:g}" if isinstance(value, float) else str(value)
    return _MARKUP.sub(r"\\\g<0>", " ".join(words.split()))


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def spelled(number: int) -> str:
    return _NUMBERS[number] if number < len(_NUMBERS) else f"{number:,}"


def sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:]}."
