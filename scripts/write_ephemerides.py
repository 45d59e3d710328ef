import sys
from pathlib import Path

from spinflux.fitting.storage import open_result
from spinflux.reports.ephemeris import describe_ephemerides
from spinflux.workflow.jobs import job

with job(snakemake, snakemake.wildcards.name) as log:
    results, folder = list(map(open_result, snakemake.input)), Path(snakemake.output[0]).parent
    for warning in describe_ephemerides(results, snakemake.params.of_par, folder):
        log(warning)
        print(warning, file=sys.stderr)
