"""What the Snakemake workflow and the command line need around the science."""
