# Swift J0243.6+6124 in its giant outburst of 2017 to 2019. docs/tutorial.md goes through it.
#   snakemake --cores 2 sources --configfile config/examples/swiftj0243.yaml
sources:
  Swift J0243.6+6124:
    spin: data/swiftj0243/gbm.csv # Fermi GBM; its own .fits.gz is read as it is
    flux: data/swiftj0243/maxi.dat # MAXI, daily
    distance: 5.2 kpc
    conversion: 1.5e-8 # bolometric erg/s/cm2 for one photon/cm2/s
    models: [dipole] # four torque laws, each with a fixed magnetic moment

    # The rest is optional.
    distance_err: 0.25 kpc # 10% if it is left out; `conversion_err` is 25%
    orbit_corrected: true # GBM has removed the Doppler shift; otherwise see docs/orbits.md
    ranges: [[58060, 58525]] # the MJDs to keep
    mask: [duplicates, small_errors] # drop repeated rows, and those with far too small errors
    cyclotron_line: 146 keV # shown beside the field, and never fitted
