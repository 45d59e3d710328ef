from spinflux.files import atomic, checksum
from spinflux.reading.fetching.download import download
from spinflux.workflow.jobs import job

with job(snakemake) as log:
    content = download(snakemake.params.url)
    with atomic(snakemake.output[0]) as scratch:
        scratch.write_bytes(content)
    log(checksum(content))
