# yaml-language-server: $schema=../study.schema.json
format: 1
title: Greene's airline cost function
citation: >-
  Robert Gulotty, Linear Models, lecture 17, Pooled and Panel Data (University of Chicago, 2026),
  after William Greene, Econometric Analysis. Dummy variables and first differences follow Deep
  Mukherjee, Applied Statistics and Econometrics, lecture 38 (IIT Kanpur).
description: >-
  The log of total cost on the logs of output and of the fuel price, and on the load factor, for six
  US airlines from 1970 to 1984.

data:
  airlines:
    credit: William Greene, Econometric Analysis (2003), table F7.1.
    sources:
      - file: airline.dta
        sha256: 235ca49e39829c20675e6bf06b82149aad994a4fde41c69741bfcfc78a0dd596
        rename: {airline: firm, pfuel: price}
        recode:
          year: time + 1969
      - file: USAirlines.rda
        sha256: f356b20257eade8fad1e44ecd3acb9bf07d004ca6ca216ff1970f933a76ee7f0
        licence: GPL-2 or GPL-3, from the R package AER
        redistribute: true
        recode:
          firm: number(firm)
          year: number(year)

panel: {entity: firm, time: year}

labels:
  firm: Airline
  year: Year
  log(cost): Log cost
  log(output): Log output
  log(output)^2: Log output, squared
  log(price): Log fuel price
  load: Load factor
  returns to scale: Returns to scale
  fuel share: Fuel share
  factor: Moulton factor

models:
  pooled:
    label: Pooled
    formula: log(cost) ~ log(output) + log(price) + load
    estimator: pooled
  greene_2000: {like: pooled, label: Greene 2000}
  greene_2003:
    like: pooled
    label: Greene 2003
    formula: log(cost) ~ log(output) + log(output)^2 + log(price) + load
  white: {like: pooled, label: White, vcov: hc1}
  clustered: {like: pooled, label: Clustered by airline, vcov: cluster}
  between: {like: pooled, label: Between, estimator: between}
  within: {like: pooled, label: Within, estimator: within}
  six_intercepts:
    label: Six intercepts
    formula: log(cost) ~ 0 + log(output) + log(price) + load
    estimator: lsdv
  five_dummies: {like: pooled, label: Five dummies, estimator: lsdv}
  twoway: {like: within, label: Two-way, effects: twoway}
  first_differences: {like: pooled, label: Differences, estimator: fd}
  within_hc1: {like: within, label: White, vcov: hc1}
  within_cluster: {like: within, label: Clustered, vcov: cluster}
  within_nw: {like: within, label: Newey-West, vcov: nw}
  within_dk: {like: within, label: Driscoll-Kraay, vcov: dk}
  random: {like: pooled, label: Random, estimator: random}
  cre: {like: pooled, label: Correlated random, estimator: cre}
  cr2: {like: pooled, label: CR2, vcov: cr2}
  pooled_sandwich: {like: pooled, label: Pooled, vcov: cluster, convention: none}
  within_sandwich: {like: within, label: Within, vcov: cluster, convention: none}

quantities:
  returns to scale: {model: pooled, expression: 1 / log(output)}
  fuel share: {model: pooled, expression: log(price) / log(output)}

analyses:
  decomposition: {kind: decomposition, model: within}
  intercepts: {kind: unit_effects, label: Unit effects, model: within}
  equal_effects: {kind: equal_effects, label: Equal airline effects, model: within}
  equal_years:
    kind: f_test
    label: Equal year effects, given airline effects
    restricted: within
    full: twoway
  breusch_pagan: {kind: breusch_pagan, label: No airline effects (Breusch-Pagan), model: random}
  hausman:
    kind: hausman
    label: Random against fixed effects (Hausman)
    within: within
    random: random
  mundlak:
    kind: wald
    label: No airline means (Mundlak)
    model: cre
    restrictions: [mean(log(output)), mean(log(price)), mean(load)]
  wooldridge: {kind: wooldridge, label: No serial correlation (Wooldridge), model: within}
  pooled_gmm: {kind: gmm, label: "Pooled, by GMM", model: pooled}
  within_gmm: {kind: gmm, label: "Within, by GMM", model: within}
  moulton: {kind: moulton, label: Moulton, model: pooled}
  rademacher:
    kind: wild_bootstrap
    label: Bootstrap, Rademacher
    model: pooled
    terms: load
  webb:
    kind: wild_bootstrap
    label: Bootstrap, Webb
    model: pooled
    terms: load
    weights: webb
    draws: 46656
  pooled_ar1: {kind: prais_winsten, label: "Pooled, AR(1)", model: pooled}
  within_ar1: {kind: prais_winsten, label: "Within, AR(1)", model: within}
  within_ar1_iterated: {kind: prais_winsten, label: Iterated, model: within, iterate: true}

tables:
  pooled:
    kind: regression
    title: Pooled cost functions
    models: [greene_2000, greene_2003]
    terms: [Intercept, log(output), log(output)^2, log(price), load]
    digits: 2
  robust:
    kind: regression
    title: The pooled model with robust standard errors
    models: [white, clustered]
    statistics: [nobs, r_squared, clusters]
    digits: 2
  estimators:
    kind: regression
    title: Pooled, between and within estimators
    models: [pooled, between, within]
    terms: [log(output), log(price), load, Intercept]
    stars: [0.1, 0.05, 0.01]
  text:
    kind: values
    title: Quantities derived from the pooled model
    rows:
      - {model: pooled, term: returns to scale}
      - {model: pooled, term: fuel share}
    note: >-
      Errors are by the delta method. Returns to scale are 1 over the output coefficient, and the
      fuel share is the fuel price's coefficient over that of output.
  decomposition:
    kind: decomposition
    title: Pooled OLS as a weighted average of the within and between estimators
    analysis: decomposition
  fixed_effects:
    kind: regression
    title: Five ways to remove the airline effects
    models: [six_intercepts, five_dummies, within, twoway, first_differences]
    terms: [log(output), log(price), load, Intercept, firm]
    statistics: [nobs, r_squared, rss, df_resid]
    digits: 4
  tests:
    kind: tests
    title: Tests of the effects and of the errors
    analyses: [equal_effects, equal_years, breusch_pagan, hausman, mundlak, wooldridge]
  covariances:
    kind: regression
    title: The within model under five covariances
    models: [within, within_hc1, within_cluster, within_nw, within_dk]
    headings: [Classical, White, Clustered, Newey-West, Driscoll-Kraay]
    digits: 4
  random_effects:
    kind: regression
    title: Random and correlated random effects
    models: [pooled, random, cre, within]
    terms:
      [log(output), log(price), load, mean(log(output)), mean(log(price)), mean(load), Intercept]
    statistics: [nobs, sigma2_u, sigma2_e, theta]
    digits: 4
  gmm:
    kind: regression
    title: Pooled and within, from S-matrices and from moment conditions
    models: [pooled_sandwich, pooled_gmm, within_sandwich, within_gmm]
    stars: []
    statistics: [nobs, instruments]
    digits: 6
    note: >-
      The instruments are the regressors in (2), and their deviations from airline means in (4).
  few_groups:
    kind: values
    title: Inference on the pooled load factor with six airlines
    rows:
      - {model: pooled, term: load, label: Classical}
      - {model: white, term: load}
      - {model: moulton, term: load}
      - {model: clustered, term: load, label: Clustered}
      - {model: cr2, term: load}
      - {model: rademacher, term: load}
      - {model: webb, term: load}
    columns: [estimate, std_error, factor, df, p_value, conf_low, conf_high]
  serial_correlation:
    kind: regression
    title: Feasible GLS with AR(1) errors (Prais-Winsten)
    models: [pooled, pooled_ar1, within, within_ar1, within_ar1_iterated]
    statistics: [nobs, rho]

figures:
  cost_over_time: {kind: paths, title: Log cost over time, y: log(cost)}
  cost_output:
    kind: scatter
    title: Log cost against log output
    x: log(output)
    y: log(cost)
  cost_output_by_airline: &by_airline
    kind: scatter
    title: Log cost against log output, by airline
    x: log(output)
    y: log(cost)
    by_unit: true
    means: true
  cost_price:
    kind: scatter
    title: Log cost against log fuel price
    x: log(price)
    y: log(cost)
  cost_price_by_airline:
    <<: *by_airline
    title: Log cost against log fuel price, by airline
    x: log(price)
  cost_load:
    kind: scatter
    title: Log cost against the load factor
    x: load
    y: log(cost)
  cost_load_by_airline:
    <<: *by_airline
    title: Log cost against the load factor, by airline
    x: load
  partial_load:
    kind: partial
    title: Residual cost against residual load (Frisch-Waugh-Lovell)
    model: pooled
    term: load
  within_lines:
    <<: *by_airline
    title: The within fit as parallel lines, beside the pooled line
    means: false
    lines: [pooled, within]
  output_variation:
    kind: variation
    title: The variation in log output that airline effects leave
    x: log(output)

numbers:
  airlineReturnsToScale: {model: pooled, term: returns to scale, digits: 2}
  airlineFuelShare: {model: pooled, term: fuel share, digits: 2}
  airlineEqualEffectsF: {model: equal_effects, statistic: statistic}

grading:
  questions:
    - {model: pooled, terms: [Intercept, log(output), log(price), load]}
    - {model: pooled, terms: returns to scale, statistics: estimate}
    - {model: clustered, terms: load, statistics: std_error}
    - {model: between, terms: [log(output), log(price), load], statistics: estimate}
    - {model: within}
    - {model: equal_effects, statistics: statistic}
  credit: {degrees_of_freedom: 0.5, covariance: 0.5, variance: 0.25, t_value: 0.25}
  # Six draws from six airlines would leave too few datasets for a large class.
  units: 12

claims:
  - source: Gulotty, lecture 17, table pooled, column Greene 2000
    model: greene_2000
    stars: [0.05, 0.01, 0.001]
    terms:
      Intercept: 9.52*** (0.23)
      log(output): 0.88*** (0.01)
      log(price): 0.45*** (0.02)
      load: -1.63*** (0.35)
    statistics: {r_squared: 0.99, nobs: 90}
  - source: Gulotty, lecture 17, table pooled, column Greene 2003
    model: greene_2003
    stars: [0.05, 0.01, 0.001]
    terms:
      Intercept: 9.42*** (0.23)
      log(output): 0.94*** (0.03)
      log(price): 0.46*** (0.02)
      load: -1.54*** (0.34)
      log(output)^2: 0.02* (0.01)
    statistics: {r_squared: 0.99, nobs: 90}
  - source: Gulotty, lecture 17, table robust, column White
    model: white
    stars: [0.05, 0.01, 0.001]
    terms:
      Intercept: 9.52*** (0.22)
      log(output): 0.88*** (0.01)
      log(price): 0.45*** (0.02)
      load: -1.63*** (0.32)
    statistics: {r_squared: 0.99}
  - source: Gulotty, lecture 17, table robust, column Clustered by airline
    model: clustered
    stars: [0.05, 0.01, 0.001]
    terms:
      Intercept: 9.52*** (0.38)
      log(output): 0.88*** (0.02)
      log(price): 0.45*** (0.03)
      load: -1.63* (0.44)
    statistics: {r_squared: 0.99, clusters: 6}
  - source: Gulotty, lecture 17, table estimators, column Pooled
    model: pooled
    stars: [0.1, 0.05, 0.01]
    terms:
      log(output): 0.883*** (0.013)
      log(price): 0.454*** (0.020)
      load: -1.628*** (0.345)
      Intercept: 9.517*** (0.229)
    statistics: {nobs: 90, r_squared: 0.988}
  - source: Gulotty, lecture 17, table estimators, column Between
    model: between
    stars: [0.1, 0.05, 0.01]
    terms:
      log(output): 0.782** (0.109)
      log(price): -5.524 (4.479)
      load: -1.751 (2.743)
      Intercept: 85.809 (56.483)
    statistics: {nobs: 6, r_squared: 0.994}
  - source: Gulotty, lecture 17, table estimators, column Within
    model: within
    stars: [0.1, 0.05, 0.01]
    terms:
      log(output): 0.919*** (0.030)
      log(price): 0.417*** (0.015)
      load: -1.070*** (0.202)
    statistics: {nobs: 90, r_squared: 0.993}
  - source: Gulotty, lecture 17, text
    model: pooled
    terms:
      returns to scale: 1.13
      fuel share: 0.51

  - source: A run of R
    origin: reference
    model: six_intercepts
    terms: &intercepts
      firm[1]: 9.7059
      firm[2]: 9.6647
      firm[3]: 9.4970
      firm[4]: 9.8905
      firm[5]: 9.7300
      firm[6]: 9.7930
  - {source: A run of R, origin: reference, model: intercepts, terms: *intercepts}
  - source: A run of R
    origin: reference
    model: equal_effects
    statistics: {statistic: 57.732, df: 5, df_denominator: 81}
  - source: A run of R
    origin: reference
    model: twoway
    terms:
      log(output): 0.817249
      log(price): 0.168611
      load: -0.882812
    statistics: {rss: 0.1768, df_resid: 67}
  - source: A run of R
    origin: reference
    model: first_differences
    terms:
      log(output): 0.718119 (0.049099)

  - &plm
    source: A run of plm 2.6.2
    origin: reference
    model: random
    terms:
      log(output): 0.906681 (0.025625)
  - {<<: *plm, model: breusch_pagan, terms: {}, statistics: {statistic: 334.85, df: 1}}
  - {<<: *plm, model: hausman, terms: {}, statistics: {statistic: 2.1247, df: 3}}
  - {<<: *plm, model: wooldridge, terms: {}, statistics: {statistic: 25.29857, df_denominator: 76}}
  - source: A run of R's lm on Mundlak's regression (tests/reference/panel_models.R)
    origin: reference
    model: cre
    terms:
      log(output): 0.919285 (0.029890)
      mean(log(output)): -0.136829 (0.112799)
  - source: A run of estimatr
    origin: reference
    model: cr2
    terms:
      load: {std_error: 0.487997, df: 4.120}
  - source: Moulton's covariance from its definition, in R (tests/reference/error_structure.R)
    origin: reference
    model: moulton
    terms:
      load: {std_error: 0.637769, rho_x: 0.236255}
    statistics: {rho: 0.729046}
  - &wildboottest
    source: A run of wildboottest 0.3.2 on every draw (tests/reference/wild_bootstrap.py)
    origin: reference
    model: rademacher
    terms:
      load: {p_value: 0.03125, conf_low: -2.838723, conf_high: -0.360111}
  - <<: *wildboottest
    model: webb
    terms:
      load: {p_value: 0.017704, conf_low: -2.575785, conf_high: -0.429244}
  - &gls
    source: A run of gls in nlme 3.1 (tests/reference/error_structure.R)
    origin: reference
    model: pooled_ar1
    terms:
      log(output): 0.913430 (0.027344)
      load: -0.989206 (0.194600)
    statistics: {rho: 0.900014}
  - <<: *gls
    model: within_ar1
    terms:
      log(output): 0.961329 (0.035682)
      load: -1.047846 (0.201256)
    statistics: {rho: 0.600626}
  - <<: *gls
    model: within_ar1_iterated
    terms:
      log(output): 0.966554 (0.036730)
      load: -1.051975 (0.201302)
    statistics: {rho: 0.659193}
