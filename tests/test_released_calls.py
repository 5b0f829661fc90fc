"""Every call and flag of release 0.1.0 still works. ``released/calls.txt`` has ``name(positional; keywords)``."""

import inspect
import re
from operator import attrgetter
from pathlib import Path

import click

import surveysim as ss
from surveysim.cli.main import main

LINES = (Path(__file__).parent / "released" / "calls.txt").read_text(encoding="utf-8").splitlines()


def test_arguments_keep_their_names_and_places():
    calls = [re.fullmatch(r"(.*)\((.*);(.*)\)", line).groups() for line in LINES if "(" in line]
    assert len(calls) > 100
    for name, positional, keywords in calls:
        signature, given = inspect.signature(attrgetter(name)(ss)), positional.split()
        bound = signature.bind(*given, **{x: x for x in keywords.split()}).arguments
        assert [bound.get(x) for x in given] == given, name


def test_flags_stay():
    for _, name, flag in (line.split() for line in LINES if line.startswith("surveysim ")):
        assert any(flag in x.opts + x.secondary_opts for x in main.get_command(click.Context(main), name).params), flag
