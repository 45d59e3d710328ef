# Snakemake applies this to every run in this folder, on a cluster too.
scheduler: greedy # the default one stalls on many equal jobs
keep-going: true # one bad source does not stop the others
# So that the same command finishes a run that was killed. The workflow holds a lock of its own.
rerun-incomplete: true
nolock: true
