# What would three years of weekly visits to a 5 s pulsar measure?
injections:
  campaign:
    model: disequilibrium
    realizations: 10
    star: {mass: 1.6 Msun, radius: 12 km}
    equilibrium: {q0: 5e16, mu: 1e30}
    parameters: {q_mean: 1.5 Q0}
    cadence: {epochs: 150, span: 3 yr, jitter: 0.5, gaps: [[1 yr, 1.2 yr]], missing_periods: 0.1}
    errors: {period: 10 us, luminosity: 1e35 erg/s}
