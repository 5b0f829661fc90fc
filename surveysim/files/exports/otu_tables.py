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
BIOM = Export(
    title="a BIOM table",
    marks="#otuid|#featureid|#asvid",
    shape="sites-in-columns",
    columns={"label": "otuid|featureid|asvid"},
    taxa=False,
)
