from spinflux.sources.gathering import gather
from spinflux.workflow.jobs import job

with job(snakemake):
    gather(snakemake.input, {}, snakemake.output[0])
