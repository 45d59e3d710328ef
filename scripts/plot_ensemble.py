from spinflux.plots.paper import ensemble_figure
from spinflux.plots.style import save_figure
from spinflux.storage import open_result
from spinflux.workflow.jobs import job

with job(snakemake):
    ensemble = open_result(snakemake.input[0]).to_dataset()
    save_figure(ensemble_figure(ensemble, snakemake.params.outliers_below), *snakemake.output)
