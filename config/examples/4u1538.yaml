# 4U 1538-522 from Fermi GBM alone. It is wind-fed and its flux is pulsed flux, so doubt the result.
sources:
  4U 1538-522: &whole
    data:
      file: data/4u1538/gbm.csv
      columns:
        {time: barytime, frequency: frequency, frequency_err: frequency_err,
         flux: amplitude, flux_err: ampsig}
      units: {time: mjd, frequency: Hz, flux: keV/cm2/s}
    mask: [duplicates, outliers]
    priors: {period_err_scale: free, flux_err_scale: free}
  4U 1538-522 split:
    <<: *whole
    split_at: [58700] # a torque reversal
    models: [linear, disequilibrium]
