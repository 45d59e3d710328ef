from spinflux.files import write_text
from spinflux.storage import open_result
from spinflux.summaries import model_rows
from spinflux.tables import as_csv
from spinflux.workflow.jobs import job

with job(snakemake):
    results = [open_result(path) for path in snakemake.input]
    write_text(snakemake.output[0], as_csv(model_rows(results)))
