# Every rule, small: snakemake --cores 2 --configfile config/quick.yaml -- all calibration nonlinear_study
# Snakemake merges this over config.yaml. Its results show that the workflow runs, and no more.

sampler: {live_points: 48, walk_steps: 10, effective_samples: 400}

injection_defaults:
  cadence: {epochs: 100, span: 6.0e+7}
  substeps: 4

injections:
  table1: {realizations: 4, realizations_per_job: 2}

calibration:
  linear: {realizations: 4}
  paper_recipe: null
  wrong_filter: null

nonlinear_study:
  q_up: {realizations: 3}
  propeller_choice: {realizations: 1, rivals: [linear]}
  q_down: null
  delta_r2: null
  delta_r: null
  q_up_fast: null
  q_down_fast: null
  delta_r2_fast: null
  delta_r_fast: null
  disequilibrium: null
  propeller: null
  trapping: null
  disequilibrium_choice: null
  trapping_choice: null
  disequilibrium_2000: null
  propeller_2000: null
  trapping_2000: null
  lognormal: null
