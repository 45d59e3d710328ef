# 4U 1626-67, a persistent star, through its torque reversal of 2023. docs/tutorial.md goes through it.
#   snakemake --cores 2 sources --configfile config/examples/4u1626.yaml
sources:
  4U 1626-67:
    # With a light curve of the total flux, write `spin` in place of `data`, and add
    # `flux: {file: FILE, conversion: ...}` with that curve's own conversion.
    data:
      file: data/4u1626/gbm.csv # Fermi GBM
      conversion: 10 # the bolometric flux over the pulsed flux; our estimate from its usual luminosity
      conversion_err: 50%
      # Remove these two for GBM's own .fits.gz. Ours is a table from OlearyJoe/NS_PE_POnly on
      # GitHub, which states no units and no errors of the flux.
      units: {time: s since MJD 0, flux: keV/cm2/s}
      errors: {flux: fit}
    orbit_corrected: true
    mask: [duplicates, small_errors]
    distance: 7 kpc
    distance_err: 2 kpc
    cyclotron_line: 37 keV
    models: [dipole]
