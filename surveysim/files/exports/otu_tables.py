"""Tables of OTUs or sequence variants by sample: mothur's shared file, and BIOM as text."""

from surveysim.files.exports.export import Export

MOTHUR = Export(
    title="a mothur shared file",
    marks="label group numotus|numasvs",
    shape="sites-in-rows",
    columns={"label": "group"},
    values="(?!(label|group|num(otu|asv)s)$).*",
    single="label",
    taxa=False,
)
MOTHUR_TIDY = Export(
    title="a mothur table",
    marks=r"label group|sample|samples otu|otus|otulabel|otuname|asv abundance|count label==unique|asv|[\d.]+",
    shape="counts",
    columns={"species": "otu|otus|otulabel|otuname|asv", "count": "abundance|count", "site": "group|sample|samples"},
    single="label",
    taxa=False,
)
BIOM = Export(
    title="a BIOM table",
    marks="#otuid|#featureid|#asvid",
    shape="sites-in-columns",
    columns={"label": "otuid|featureid|asvid"},
    taxa=False,
)
