"""iNaturalist's export of observations, whose columns the user chooses."""

from surveysim.files.exports.export import Export, Rule

INATURALIST = Export(
    title="an iNaturalist export",
    marks="scientificname observedonstring|qualitygrade|iconictaxonname|speciesguess|userlogin",
    columns={"species": "taxonspeciesname|scientificname", "time": "observedon"},
    noun="visit",
    queried=(Rule("captivecultivated", "true", "captive or cultivated"),),
    copies="id scientificname",
)
