# How often each warning is raised, by right fits and by faulty ones.
#   snakemake --cores 2 --configfile config/alarms.yaml

targets: [ensembles]

sampler: {live_points: 64, walk_steps: 15, effective_samples: 500}

injections:
  right_30:
    <<: [&right {realizations: 100, sampler: {live_points: 128, effective_samples: 2000}}, &n30 {realizations: 20, cadence: {epochs: 30, span: 1.8e+7}}]
  right_100: {<<: [*right, &n100 {realizations: 20, cadence: {epochs: 100, span: 6.0e+7}}]}
  right_500: {<<: [*right, &n500 {realizations: 20, cadence: {epochs: 500, span: 3.0e+8}}]}
  wild_30:
    <<: [&wild {parameters: {flux_wild_share: 0.05, flux_err_scale: 100}}, *n30]
  wild_100: {<<: [*wild, *n100]}
  wild_500: {<<: [*wild, *n500]}
  orbit_30:
    <<: [&orbit {parameters: {orbit_period: 40, orbit_asini: 1, orbit_t90: 0}}, *n30]
  orbit_100: {<<: [*orbit, *n100]}
  orbit_500: {<<: [*orbit, *n500]}
  spin_up_30:
    <<: [&spin_up {model: disequilibrium, fit_model: linear, parameters: {q_mean: 2 Q0}}, *n30]
  spin_up_100: {<<: [*spin_up, *n100]}
  spin_up_500: {<<: [*spin_up, *n500]}
  swings_30:
    <<: [&swings {model: disequilibrium, fit_model: linear, fluctuations: lognormal, amplitude: 0.7}, *n30]
  swings_100: {<<: [*swings, *n100]}
  swings_500: {<<: [*swings, *n500]}
  bright_30:
    <<: [&bright {equilibrium: {eta0: 5}}, *n30]
  bright_100: {<<: [*bright, *n100]}
  bright_500: {<<: [*bright, *n500]}
  equal_rates_30:
    <<: [&equal_rates {parameters: {gamma_q: 5.0e-7}}, *n30]
  equal_rates_100: {<<: [*equal_rates, *n100]}
  equal_rates_500: {<<: [*equal_rates, *n500]}
  edge_30:
    <<: [&edge {priors: {gamma_omega: {log_uniform: [1.0e-14, 1.0e-12]}}}, *n30]
  edge_100: {<<: [*edge, *n100]}
  edge_500: {<<: [*edge, *n500]}

  # Outbursts of 120 days under a fixed dipole.
  dipole_30: &dipole
    model: ho
    allowances: false
    realizations: 200
    spin_period: 8 s
    cadence: {epochs: 30, span: 120 d}
    errors: {period: 10 us, luminosity: 5e35 erg/s}
    parameters: &outburst {flux_mean: 1.0e+37, tau_q: 20, rms_q: 1}
  dipole_100: {<<: [&d100 {cadence: {epochs: 100, span: 120 d}}, *dipole], realizations: 40}
  dipole_500: {<<: [&d500 {cadence: {epochs: 500, span: 120 d}}, *dipole], realizations: 40}
  wind_30: &wind
    {<<: *dipole, realizations: 10, parameters: {<<: *outburst, rms_q: 0.3, rms_wander: 2}}
  wind_100: {<<: [*d100, *wind]}
  wind_500: {<<: [*d500, *wind]}
  distance_30: &distance
    {<<: *dipole, realizations: 10, parameters: {<<: *outburst, luminosity_factor: 6}}
  distance_100: {<<: [*d100, *distance]}
  distance_500: {<<: [*d500, *distance]}
  free_stress_30: &free_stress
    {<<: *dipole, realizations: 10, fit_model: disequilibrium}
  free_stress_100: {<<: [*d100, *free_stress]}
  free_stress_500: {<<: [*d500, *free_stress]}
