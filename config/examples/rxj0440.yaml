# RX J0440.9+4431 in its giant outburst of 2022 to 2023. docs/tutorial.md goes through it.
#   snakemake --cores 2 sources --configfile config/examples/rxj0440.yaml
sources:
  RX J0440.9+4431: &outburst
    spin: data/rxj0440/gbm-detections.csv # Fermi GBM
    flux: data/rxj0440/bat.dat # Swift/BAT, daily
    ranges: [[59939, 60046]]
    mask: [duplicates, small_errors]
    distance: 2.44 kpc
    distance_err: 0.1 kpc
    # Bolometric erg/s/cm2 for one count/cm2/s, such that the brightest day has the published
    # 4.3e37 erg/s (arXiv:2304.14881). Both uncertainties are our own allowances.
    conversion: 1.2e-7
    conversion_err: 0.3e-7
    models: [linear, disequilibrium, propeller]
    fluctuations: lognormal
    priors: {period_err_floor: free, flux_err_scale: free}
    forecast: 20 d
  # The same, on the assumption that the radiative efficiency stays constant.
  RX J0440.9+4431 steady: &steady
    <<: *outburst
    models: [disequilibrium]
    priors: {period_err_floor: free, flux_err_scale: free, sigma_eta: 0, gamma_eta: 1e-6}
  RX J0440.9+4431 MAXI:
    <<: *steady
    flux: data/rxj0440/maxi.dat
    conversion: 2.3e-8
    conversion_err: 0.7e-8
