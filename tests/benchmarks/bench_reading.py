"""Reading large files. Against a limit, each is read in a process of its own, whose start counts."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import Row, cpu_seconds, process

GBIF = Path(__file__).parents[1] / "files" / "exports" / "gbif-simple-a.csv"


def write_table(path, sites, species, *, turned=False):
    """Lognormal species, so that about a third of the cells are filled."""
    rng = np.random.default_rng(1)
    rates, words = rng.lognormal(-1.5, 2, species), np.arange(10**5).astype(str).astype(object)
    axes = [("site", [f"S{i}" for i in range(sites)]), ("species", [f"OTU{i}" for i in range(species)])]
    (title, down), (_, across) = axes[::-1] if turned else axes
    with path.open("w") as file:
        file.write(",".join([title, *across]) + "\n")
        for i, name in enumerate(down):
            counts = rng.poisson(rates[i] if turned else rates, len(across))
            file.write(",".join([name, *words[counts]]) + "\n")


def write_gbif(path, size):
    """All 50 columns, with 5,000 species, 3,000 days, 20,000 places, and identifiers that differ in every row."""
    header, first = (line.split("\t") for line in GBIF.read_text().splitlines()[:2])
    own = {"gbifID": "{0}", "occurrenceID": "urn:catalog:survey:{0}", "catalogNumber": "C{0}", "eventDate": "{2}"}
    own |= {"species": "{1}", "scientificName": "{1} (Linnaeus, 1758)", "verbatimScientificName": "{1}"}
    own |= {"locality": "Wood {3}", "individualCount": "{4}", "decimalLatitude": "50.{0}", "recordedBy": "Recorder {3}"}
    own |= {"issue": "COORDINATE_ROUNDED;CONTINENT_DERIVED_FROM_COORDINATES", "publishingOrgKey": first[1]}
    line = "\t".join(own.get(name, cell) for name, cell in zip(header, first, strict=True)) + "\n"
    rng = np.random.default_rng(1)
    names = np.array(["Carabus " + "".join(chr(97 + int(d)) for d in f"{i:04}") + "us" for i in range(5000)])
    with path.open("w") as file:
        file.write("\t".join(header) + "\n")
        for start in range(0, size, n := 50_000):
            days = (np.datetime64("2015-01-01") + rng.integers(0, 3000, n)).astype(str)
            columns = (names[rng.zipf(1.3, n) % 5000], days, rng.integers(0, 20_000, n), rng.geometric(0.5, n))
            file.writelines(map(line.format, range(10**9 + start, 10**9 + start + n), *(x.tolist() for x in columns)))


def write_sites(path, sites):
    species = np.random.default_rng(1).zipf(1.2, (sites, 10)) % sites
    with path.open("w") as file:
        file.write("site,species,count\n")
        file.writelines(f"S{i},OTU{j},2\n" for i, row in enumerate(species.tolist()) for j in row)


def reader(path, then):
    return f"import surveysim; reading = surveysim.read_survey({str(path)!r}){then}"


def read(path, then=""):
    return process("-c", reader(path, then))


def growth(work, write, size, path, then=""):
    """The cost of an input and of a quarter of it, each less that of a small one.

    Time is measured in this process, since the start of a new one varies by as much as the smaller input takes.
    """
    costs = []
    for part in (size // 100, size // 4, size):
        write(path, part)
        seconds = cpu_seconds(lambda: exec(reader(path, then), {}), 4)
        costs.append(np.array([seconds, read(path, then)[1]]))
    time, memory = (costs[2] - costs[0]) / (costs[1] - costs[0])
    measured = f"{time:.1f}× the time ({costs[2][0]:.1f} s), {memory:.1f}× the memory"
    return Row(f"Reading four times as much: {work}", "about 4×", measured, bool(max(time, memory) <= 5))


def rows():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.csv"
        for work, write, limit in (
            ("a table of 2,000 samples by 20,000 species", lambda: write_table(path, 2000, 20_000), 10),
            ("the same with a column per sample", lambda: write_table(path, 2000, 20_000, turned=True), 10),
            ("a GBIF download of a million rows", lambda: write_gbif(path, 10**6), 15),
        ):
            write()
            seconds, megabytes = read(path, "; reading.units")
            work = f"Reading {work} ({path.stat().st_size / 2**20:.0f} MB), with its units"
            yield Row(
                work, f"{limit} s, 1 GB", f"{seconds:.1f} s, {megabytes:.0f} MB", seconds <= limit and megabytes <= 1024
            )
        write_table(path, 2000, 20_000)
        plain = f"import numpy; numpy.loadtxt({str(path)!r}, int, delimiter=',', skiprows=1, usecols=range(1, 20_001))"
        (seconds, megabytes), (least, smallest) = read(path), process("-c", plain)
        measured = f"{seconds / least:.1f}× the time, {megabytes / smallest:.1f}× the memory"
        yield Row("Reading that table, against `numpy.loadtxt` of its numbers alone", "", measured, None)
        yield growth("2 sites by 200,000 species", lambda path, size: write_table(path, 2, size), 200_000, path)
        turned = partial(write_table, species=2, turned=True)
        yield growth("2 species by 200,000 sites in columns", turned, 200_000, path)
        yield growth("20,000 sites, and each one's counts", write_sites, 20_000, path, "; dict(reading.sites)")
