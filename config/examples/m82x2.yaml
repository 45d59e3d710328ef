# M82 X-2, from periods and luminosities in the literature. The file states no luminosity unit, so
# only the luminosity's changes are used; `units: {luminosity: 1e38 erg/s}` would give it one.
sources:
  M82 X-2:
    data: data/m82x2/M82_X2.dat
    models: [linear, disequilibrium]
    fluctuations: lognormal
