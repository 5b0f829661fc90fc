"""What the page asks: a command line, of which only harmless parts can be chosen."""

import os
import re
from typing import Any

import attrs
import click

from surveysim.cli.input_options import input_files
from surveysim.errors import ParameterError, unknown_name

Pairs = tuple[tuple[str, str], ...]
#: A command that only reads, so that the page's options mean just what they do on the command line.
READ = click.command("read")(input_files(lambda readings: readings))
READING_OPTIONS = {x.opts[0]: x for x in READ.params if isinstance(x, click.Option)}
#: Nothing here may name a file to write or a module to import.
_SETTINGS = {
    "estimate": ("--out-of",),
    "plan": ("--out-of", "--expect", "--per-unit", "--unit", "--new-species", "--coverage", "--share-of-species",
             "--units", "--rarity", "--assurance", "--detect", "--groups", "--power", "--budget", "--cost-per-site",
             "--cost-per-unit", "--cost-per-effort", "--cost-per-record"),
    "compare": ("--budget", "--price"),
}  # fmt: skip
_FLAGS = {name for x in READING_OPTIONS.values() if x.is_flag for name in (*x.opts, *x.secondary_opts)}


def plain_name(name: str) -> str:
    """A file's name, if it leads nowhere but into the folder of uploads."""
    if not name.strip(". ") or re.search(r"[/\\\0]", name) or os.path.basename(name) != name:
        raise ParameterError(f"{name!r} cannot be the name of a file; rename it")
    return name


def _pairs(pairs: Any) -> Pairs:
    return tuple((str(name), str(value)) for name, value in pairs)


def _names(names: Any) -> tuple[str, ...]:
    return tuple(map(plain_name, names))


def _words(pairs: Pairs) -> list[str]:
    return [word for name, value in pairs for word in ([name] if name in _FLAGS else [name, value])]


@attrs.frozen
class Question:
    """``options`` say how to read the ``files``, and ``settings`` belong to the ``command``; both are (flag, value)."""

    command: str
    files: tuple[str, ...] = attrs.field(default=(), converter=_names)
    options: Pairs = attrs.field(default=(), converter=_pairs)
    settings: Pairs = attrs.field(default=(), converter=_pairs)
    #: Whether to run the whole command, for its report and field sheet.
    report: bool = False
    #: Whether the figure has to fit a phone.
    narrow: bool = False

    def __attrs_post_init__(self) -> None:
        if self.command not in _SETTINGS:
            raise ParameterError(unknown_name("command", self.command, _SETTINGS))
        allowed = [*READING_OPTIONS, *_FLAGS, "--ignore-below"]
        for pairs, known in ((self.options, allowed), (self.settings, _SETTINGS[self.command])):
            for name in dict(pairs).keys() - set(known):
                raise ParameterError(f"the page has no option {name!r}")

    @property
    def source(self) -> list[str]:
        """The words that say what to read, and how."""
        files = [f"./{name}" if name[0] in "-~" else name for name in self.files]
        return [*files, *_words(tuple(pair for pair in self.options if pair[0] != "--ignore-below"))]

    @property
    def words(self) -> list[str]:
        # It describes the data, so the page keeps it among the reading options; but compare does not take it.
        trusted = tuple(x for x in self.options if x[0] == "--ignore-below" and self.command != "compare")
        return [self.command, *self.source, *_words(trusted + self.settings)]
