from pathlib import Path

from spinflux.reports.all_sources import gather
from spinflux.reports.ephemeris import discard_ephemerides
from spinflux.reports.source_folder import discard_field
from spinflux.workflow.jobs import job

with job(snakemake):
    gather(snakemake.input.fits, {}, snakemake.output[0])
    for name in snakemake.params.without_field:
        discard_field(Path(snakemake.output[0]).with_name(name))
    for name in snakemake.params.without_ephemeris:
        discard_ephemerides(Path(snakemake.output[0]).with_name(name))
