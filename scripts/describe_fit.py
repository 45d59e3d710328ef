import importlib
import sys
from pathlib import Path

from spinflux.fitting.storage import open_result
from spinflux.reports.fit_folder import describe
from spinflux.reports.verdict import verdict
from spinflux.workflow.jobs import hidden, job

with hidden("arviz"):
    importlib.import_module("corner")

with job(snakemake):
    result = open_result(snakemake.input[0])
    describe(result, Path(snakemake.input[0]).parent)
    print(verdict(result, with_notes=False), file=sys.stderr)
