"""Telling which known export a table is."""

from surveysim.files.exports import airr, birdnet, camtrap, darwin_core, ebird, inaturalist, kraken, otu_tables
from surveysim.files.exports.export import Export
from surveysim.files.options import Options
from surveysim.files.tables.table import Table
from surveysim.files.tables.vocabulary import key

#: The first that fits is taken, so the narrower of two comes first.
EXPORTS = (
    *(ebird.BASIC_DATASET, ebird.MY_DATA, inaturalist.INATURALIST, camtrap.EVENTS, camtrap.IMAGES),
    *(x for plain in (darwin_core.GBIF, darwin_core.DARWIN_CORE) for x in (darwin_core.in_quantities(plain), plain)),
    *(
        birdnet.BIRDNET,
        birdnet.BAT_PASSES,
        birdnet.KALEIDOSCOPE,
        otu_tables.MOTHUR,
        otu_tables.MOTHUR_TIDY,
        otu_tables.BIOM,
    ),
    *(kraken.KRAKEN, kraken.BRACKEN, kraken.BRACKEN_SAMPLES, airr.CELLS, airr.BULK),
)


def _fitting(header: list[str], options: Options) -> list[Export]:
    if options.species_columns:
        return []
    names = {form for name in header for form in (key(name), name.casefold().replace(" ", ""))}
    return [export for export in EXPORTS if options.shape in (None, export.shape) and export.fits(names)]


def export_of(table: Table) -> Export | None:
    """The export that a table is, unless the options give it another shape."""
    return next((export for export in _fitting(table.names, table.options) if export.holds_marks(table)), None)


def needed_columns(options: Options, header: list[str]) -> list[int]:
    """The columns to load of a long export, which has dozens that are never used; none if all are needed."""
    exports = [] if options.header is False else _fitting(header, options)
    own = set(map(key, [*options.named_columns, *(condition.column for condition in options.where)]))
    if not exports or exports[0].shape.startswith("sites"):
        return []
    if not own <= set(map(key, header)):  # positions, or a slip whose message should list every column
        return list(range(len(header)))
    needed = own.union(*(export.needed for export in exports))
    return [i for i, name in enumerate(header) if key(name) in needed]
