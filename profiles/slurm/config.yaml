# snakemake --profile profiles/slurm
executor: slurm
jobs: 50
local-cores: 2
retries: 2
# Works without accounting. Where Slurm forgets finished jobs too soon, the plugin turns to sacct.
slurm-status-command: squeue
latency-wait: 60 # seconds for a file to appear on a shared file system

# Memory (MB) and run time (minutes) are measured needs with room to spare; see docs/cluster.md.
# Each retry asks for more.
default-resources:
  # Set these two if your cluster has no defaults. Nothing else needs an edit.
  # slurm_account: my_account
  # slurm_partition: my_partition
  mem_mb: 800 * attempt
  runtime: 5 * attempt
# The rules that fit state their own needs. To change one:
# set-resources:
#   fit_source: {mem_mb: 4000, runtime: 240}
