import sys
from pathlib import Path

from spinflux.products import describe
from spinflux.storage import open_result
from spinflux.summaries import verdict
from spinflux.workflow.jobs import job

with job(snakemake):
    result = open_result(snakemake.input[0])
    describe(result, Path(snakemake.input[0]).parent)
    print(verdict(result, with_notes=False), file=sys.stderr)
