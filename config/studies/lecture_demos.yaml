# yaml-language-server: $schema=../study.schema.json
format: 1
title: The lectures' arguments, on simulated data
citation: >-
  Robert Gulotty, Linear Models, lecture 17, and Deep Mukherjee, Applied Statistics and
  Econometrics, lecture 38.
description: >-
  Four seeded simulations. No number here comes from real data. Each claim is a value from theory,
  rounded to leave room for simulation error.

labels:
  pooled: Pooled OLS
  fd: First differences
  within: Within
  periods: Periods, T
  groups: Groups
  autocorrelated: Within, autocorrelated errors
  arellano_bond: Arellano-Bond
  nickell: Nickell's formula
  iid: Classical
  iid_theory: Classical, in theory
  cluster: Clustered
  moulton: Moulton
  bootstrap: Wild bootstrap

analyses:
  ability:
    kind: simulate_omitted_effect
    label: Omitted ability
    units: 2500
    slope: 0.1
    replications: 120
    seed: 1
  dynamics:
    kind: simulate_dynamics
    label: Persistence
    rho: 0.5
    units: 1500
    periods: [3, 5, 10, 20]
    replications: 20
    seed: 2
  coverage:
    kind: simulate_coverage
    label: Coverage
    groups: [4, 6, 10, 20, 50]
    size: 10
    rho: 0.5
    replications: 2000
    seed: 3
  voter_id:
    kind: simulate_two_by_two
    label: Voter ID
    outcome: Simulated turnout (%)
    groups: [Oklahoma, Texas]
    control_level: 50
    treated_level: 60
    trend: 5
    effect: -3
    noise: 4
    size: 5000
    seed: 4

tables:
  ability:
    kind: values
    title: "Simulated: the estimated return to schooling when ability is omitted"
    rows:
      - {model: ability, term: pooled}
      - {model: ability, term: fd}
      - {model: ability, term: within}
    columns: [estimate, std_error, theory]
    note: Here x is schooling, y is the wage and a is ability.
  dynamics:
    kind: series
    title: "Simulated: bias under autocorrelation and under autoregression"
    analysis: dynamics
    series: bias
    columns: [periods, autocorrelated, within, nickell, arellano_bond]
    note: The last three columns are of the autoregression.
  coverage:
    kind: series
    title: "Simulated: the coverage of 95% intervals"
    analysis: coverage
    series: coverage
    columns: [groups, iid, iid_theory, cluster, moulton, bootstrap]
    note: The simulation error of a share is 0.005 near 0.95, and 0.011 near 0.5.
  voter_id:
    kind: two_by_two
    title: "Simulated: turnout in Texas and Oklahoma around a voter ID law"
    analysis: voter_id
    digits: 2
    note: >-
      In the lecture's letters, M = 60, O = 50, T = 5 and D = −3. Texas changes by T + D and
      Oklahoma by T, and the gap after the law is M − O + D. Only the last cell estimates D.

figures:
  ability:
    kind: histograms
    title: "Simulated: omitted ability biases pooled OLS alone"
    analysis: ability
    series: estimates
    x_label: Estimated return to schooling
    x_lines: [0.1, 0.6]
    note: The dotted lines are the true return, 0.1, and the limit of pooled OLS in theory, 0.6.
  dynamics:
    kind: series
    title: "Simulated: Nickell's bias, and its cure"
    analysis: dynamics
    series: bias
    x: periods
    y: [autocorrelated, within, arellano_bond, nickell]
    dashed: nickell
    y_label: Mean estimate less the truth
    log_x: true
    note: >-
      Autocorrelated errors leave the within estimator unbiased. The other three lines are of a
      model with a lagged outcome, whose true coefficient is 0.5.
  coverage:
    kind: series
    title: "Simulated: how often 95% intervals hold the truth"
    analysis: coverage
    series: coverage
    x: groups
    y: [bootstrap, moulton, cluster, iid, iid_theory]
    dashed: iid_theory
    y_label: Coverage
    y_lines: 0.95
    log_x: true
    note: Groups of 10 rows share their regressor, and their errors have correlation 0.5.
  voter_id:
    kind: two_by_two
    title: "Simulated: turnout in Texas and Oklahoma around a voter ID law"
    analysis: voter_id
    note: The true effect is −3.

claims:
  - source: "Theory: the omitted-variable formula, 0.1 + 1/2 for pooled OLS"
    origin: reference
    model: ability
    terms: {pooled: 0.60, fd: 0.10, within: 0.10}
  - source: "Theory: Nickell's bias at rho = 0.5, and none for the other estimators"
    origin: reference
    model: dynamics
    terms:
      within[3]: -0.5
      within[5]: -0.3
      within[10]: -0.2
      within[20]: -0.1
      autocorrelated[5]: 0.0
      arellano_bond[5]: 0.0
  - source: "Theory: P(|z| < 1.96/√5.5) = 0.597 for classical intervals in many groups"
    origin: reference
    model: coverage
    terms:
      iid[50]: 0.6
  - source: "Theory: T + D, T and D"
    origin: reference
    model: voter_id
    terms: {treated change: 2, control change: 5, gap change: -3}
