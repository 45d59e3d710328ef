# 1A 0535+262 from Swift/BAT alone. Flux says nothing of the torque, so the field is not measured.
sources:
  1A 0535+262:
    flux: data/a0535/bat.txt
    mask: [small_errors]
    bin_flux: 4 d
    spin_period: 103 s
    models: [linear, disequilibrium]
    fluctuations: lognormal
