"""The scenarios that come with the package."""

import os
from pathlib import Path

from surveysim.errors import ScenarioError


def shipped_scenarios() -> dict[str, Path]:
    """The file of each shipped scenario, by name.

    Returns
    -------
    dict of str to Path

    Examples
    --------
    >>> ss.shipped_scenarios()["designs"].name
    'designs.toml'
    """
    package = Path(__file__).parents[2]
    # A wheel has them inside the package, and a checkout beside it.
    folder = package / "scenarios" if (package / "scenarios").is_dir() else package.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_scenario(source: str | os.PathLike[str]) -> Path:
    """A file, or else the shipped scenario of that name."""
    path, shipped = Path(source), shipped_scenarios()
    if path.is_file():
        return path
    if os.fspath(source) in shipped:
        return shipped[os.fspath(source)]
    raise ScenarioError(f"there is no file {os.fspath(source)!r}; the shipped scenarios are: {', '.join(shipped)}")
