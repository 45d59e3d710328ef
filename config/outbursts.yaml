# Do the fixed-dipole laws and the orbit give honest intervals? docs/validation.md has the results.
#   snakemake --cores 2 --configfile config/outbursts.yaml

targets: [ensembles]

injections:
  # A set outburst, which is not the stationary process that the fit assumes. The star and ξ are
  # drawn from their default priors, and the fit takes the law as exact.
  ghosh_lamb_outbursts: &outbursts
    model: ghosh_lamb
    allowances: false
    realizations: 60
    realizations_per_job: 10
    spin_period: 8 s
    cadence: {epochs: 70, span: 100 d, jitter: 0.3, missing_periods: 0.4, missing_fluxes: 0.1}
    outburst: {peak: 30 d, rise: 8 d, decay: 20 d, height: 50}
    errors: {period: 10 us, luminosity: 5e35 erg/s}
    parameters: {flux_mean: 1.0e+36, tau_q: 10, rms_q: 0.2, tau_wander: 3, rms_wander: 0.04}
    draw: &star
      mu: {log_uniform: [2.0e+29, 1.0e+31]}
      xi: {log_normal: [0.52, 0.1]}
      eta: {log_normal: [1, 0.1]}
      mass: {log_normal: [2.784e+33, 0.06]}
      radius: {log_normal: [1.2e+6, 0.035]}
      inertia: {log_normal: [1.3e+45, 0.1]}
      luminosity_factor: {log_normal: [1, 0.139]}
    priors: {others: free, mu: free}
    sampler: {live_points: 128, effective_samples: 2000}
  wang_outbursts:
    {<<: *outbursts, model: wang, draw: {<<: *star, xi: {log_uniform: [0.5, 1]}}}
  ho_outbursts:
    {<<: *outbursts, model: ho, draw: {<<: *star, xi: {log_uniform: [0.5, 1.35]}}}
  rappaport_outbursts:
    {<<: *outbursts, model: rappaport, draw: {<<: *star, xi: {log_normal: [1.104, 0.1]}}}

  # An orbit under the same outburst, with the torque fitted beside it.
  orbits:
    <<: *outbursts
    model: ho
    realizations: 100
    parameters:
      {flux_mean: 1.0e+36, tau_q: 10, rms_q: 0.2, tau_wander: 3, rms_wander: 0.04, mu: 1.0e+30}
    draw:
      orbit_period: {uniform: [15, 30]}
      orbit_asini: {uniform: [50, 200]}
      orbit_eccentricity: {uniform: [0, 0.6]}
      orbit_omega: {uniform: [0, 360]}
      orbit_t90: {uniform: [35, 65]}
