# yaml-language-server: $schema=../study.schema.json
format: 1
title: Arellano and Bond's employment equation
citation: >-
  Manuel Arellano and Stephen Bond (1991), Some Tests of Specification for Panel Data, Review of
  Economic Studies 58(2).
description: >-
  Employment in 140 UK firms from 1976 to 1984, on its own lags, wages, capital and industry output.
  Every claim is a reference value from R's plm, and none is taken from the paper's printed tables.

data:
  firms:
    credit: Arellano and Bond (1991), as distributed with the R package plm.
    sources:
      - file: EmplUK.rda
        sha256: ca31260a9599b869a83ed8e59300024082b819fdbf3bacd779dfff3941ea77af
        licence: GPL-2 or later, from the R package plm
        redistribute: true

panel: {entity: firm, time: year}

labels:
  firm: Firm
  year: Year
  log(emp): Log employment
  lag(log(emp)): Log employment, lag 1
  lag(log(emp), 2): Log employment, lag 2
  log(wage): Log wage
  lag(log(wage)): Log wage, lag 1
  log(capital): Log capital
  log(output): Log output
  lag(log(output)): Log output, lag 1
  units: Firms
  j: Hansen's J
  j_df: J, df
  j_p_value: J, p
  ar1: AR(1), z
  ar1_p_value: AR(1), p
  ar2: AR(2), z
  ar2_p_value: AR(2), p

models:
  within:
    label: Within
    formula: &equation >-
      log(emp) ~ lag(log(emp)) + lag(log(emp), 2) + log(wage) + lag(log(wage)) + log(capital)
      + log(output) + lag(log(output))
    effects: twoway
    vcov: cluster

analyses:
  two_steps: &two_steps
    kind: arellano_bond
    label: Two steps
    formula: *equation
    effects: twoway
  one_step: {<<: *two_steps, label: One step, steps: 1}
  uncorrected: {<<: *two_steps, label: "Two steps, uncorrected", corrected: false}
  limited:
    <<: *two_steps
    label: Lags 2 to 4
    instruments: [{variable: log(emp), first_lag: 2, last_lag: 4}]
  collapsed: {<<: *two_steps, label: Collapsed, collapse: true}

tables:
  arellano_bond: &table
    kind: regression
    title: Difference GMM, with the within estimator beside it
    models: [within, one_step, uncorrected, two_steps]
    headings: [Within, One step, Two steps, Windmeijer]
    terms:
      - lag(log(emp))
      - lag(log(emp), 2)
      - log(wage)
      - lag(log(wage))
      - log(capital)
      - log(output)
      - lag(log(output))
    statistics: [nobs, units, instruments, j, j_df, j_p_value, ar1, ar1_p_value, ar2, ar2_p_value]
    note: >-
      J is the two-step criterion in every column. Differenced errors should show AR(1); AR(2)
      would cast doubt on the instruments.
  instruments:
    <<: *table
    title: Two-step GMM with fewer instruments
    models: [two_steps, limited, collapsed]
    headings: [All lags, Lags 2 to 4, Collapsed]
    note: null

figures:
  persistence:
    kind: coefficients
    title: The coefficient of last year's employment, by estimator
    term: lag(log(emp))
    models: [within, one_step, uncorrected, two_steps, limited, collapsed]
    note: The last three have Windmeijer's correction.

numbers:
  employmentFirstLag: {model: two_steps, term: lag(log(emp))}
  employmentJ: {model: two_steps, statistic: j, digits: 2}

claims:
  - &pgmm
    source: A run of pgmm in plm 2.6.2 (tests/reference/dynamic_panels.R)
    origin: reference
    model: two_steps
    terms:
      lag(log(emp)): 0.474151 (0.185398)
      lag(log(emp), 2): -0.052967 (0.051749)
      log(wage): -0.513205 (0.145565)
      lag(log(wage)): 0.224640 (0.141950)
      log(capital): 0.292723 (0.062627)
      log(output): 0.609775 (0.156263)
      lag(log(output)): -0.446373 (0.217302)
    statistics: {nobs: 611, j: 30.11247, j_df: 25, ar1: -1.538450, ar2: -0.279683}
  - <<: *pgmm
    model: uncorrected
    terms:
      lag(log(emp)): 0.474151 (0.085303)
      lag(log(emp), 2): -0.052967 (0.027284)
    statistics: {ar1: -2.427829, ar2: -0.3325401}
  - <<: *pgmm
    model: one_step
    terms:
      lag(log(emp)): 0.534614 (0.166449)
      lag(log(emp), 2): -0.075069 (0.067979)
    statistics: {j_at_one_step: 44.61875, ar1: -2.493372, ar2: -0.359448}
  - <<: *pgmm
    model: limited
    terms:
      lag(log(emp)): 0.033132 (0.242970)
    statistics: {instruments: 28, j: 15.47080}
  - <<: *pgmm
    model: collapsed
    terms:
      lag(log(emp)): 0.853895 (0.562348)
    statistics: {instruments: 18, j: 11.62681}
