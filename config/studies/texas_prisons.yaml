# yaml-language-server: $schema=../study.schema.json
format: 1
title: The Texas prison expansion
citation: >-
  The synthetic control example of Scott Cunningham, Causal Inference: The Mixtape.
description: >-
  Texas expanded its prisons from 1993. A weighted mean of the other states and the District of
  Columbia stands for what would have happened otherwise. The specifications are ours, and every
  claim is a reference value from another solver, not a number printed in the book.

data:
  states:
    credit: >-
      Cunningham and Kang (2019), Studying the Effect of Incarceration Shocks to Drug Markets.
    sources:
      - file: texas.dta
        sha256: dec7c0d9e1687750c4833d284b9a82166765adb4125218e27ae2375738f37ca8
        licence: MIT, from the Python package causaldata
        redistribute: true

panel: {entity: state, time: year}

labels:
  year: Year
  bmprison: Black men in prison
  income: Median income
  poverty: Poverty rate
  ur: Unemployment rate
  black: Black share of the population
  treated: Texas
  donor_mean: Mean of donors
  effect: Mean gap after
  mspe_before: MSPE before
  ratio: RMSPE ratio

analyses:
  outcomes: &outcomes
    kind: synthetic_control
    label: Earlier outcomes
    outcome: bmprison
    treated: Texas
    start: 1993
  covariates:
    <<: *outcomes
    label: With covariates
    covariates: [income, poverty, ur, black]

tables:
  effects:
    kind: values
    title: The effect on the number of Black men in prison, and its permutation test
    rows: [{model: outcomes}, {model: covariates}]
    columns: [effect, mspe_before, ratio, rank, p_value]
    digits: 2
    note: >-
      MSPE is the mean squared gap between Texas and its control. The ratio is of its root after
      1992 to its root before; Texas is ranked by it among itself and 50 placebos.
  weights:
    kind: series
    title: Donor weights, matching on the outcome from 1985 to 1992
    analysis: outcomes
    series: weights
    digits: 4
  weights_covariates:
    kind: series
    title: Donor weights, matching on four covariates as well
    analysis: covariates
    series: weights
    digits: 4
  balance:
    kind: series
    title: Texas and its control before 1993, matching on four covariates as well
    analysis: covariates
    series: balance
    digits: 1

figures:
  paths: {kind: synthetic_control, title: Texas and synthetic Texas, analysis: outcomes}
  gap:
    kind: synthetic_control
    title: The gap between Texas and synthetic Texas
    analysis: outcomes
    show: gap
  placebos:
    kind: synthetic_control
    title: The gap of Texas among those of 50 placebos
    analysis: outcomes
    show: placebos
    note: The placebos that outrank Texas have smaller gaps, but far closer matches before 1993.

numbers:
  texasEffect: {model: outcomes, statistic: effect, digits: 0}
  texasP: {model: outcomes, statistic: p_value, digits: 2}

claims:
  - &quadprog
    source: A run of R's quadprog 1.5.8 (tests/reference/treatment_effects.R)
    origin: reference
    model: outcomes
    terms:
      Florida: {weight: 0.3725}
      New York: {weight: 0.3555}
      Illinois: {weight: 0.2720}
    statistics: {mspe_before: 744582, effect: 21013.19, ratio: 26.66150, p_value: 0.176471}
  - <<: *quadprog
    model: covariates
    terms:
      Florida: {weight: 0.392254}
      Louisiana: {weight: 0.335465}
      California: {weight: 0.272281}
    statistics: {mspe_before: 1595083, effect: 21020.27, ratio: 17.91633, p_value: 0.078431}
