# yaml-language-server: $schema=../study.schema.json
format: 1
title: War and top tax rates
citation: >-
  Kenneth Scheve and David Stasavage (2010), The Conscription of Wealth, International Organization
  64(4), doi:10.1017/S0020818310000226. The first two models are those of Gulotty's lecture 17.
description: >-
  Top income tax rates in eight countries, and their mobilisation for war. The lecture's own panel
  has 20 countries; we lack that file, and use the authors' 2010 one. The lecture prints no
  results and the paper's printed tables were not at hand, so every claim here is a reference value
  from a computation, and none is a printed number.

data:
  taxes:
    credit: Scheve and Stasavage, from Yale's ISPS Data Archive, study D062.
    sources:
      - file: progressTax.dta
        rename: {topraten: topratep, wwihighmobaf: wwihighmobaft}
        note: >-
          progressTax.dta is the lecture's own file. The reference values come from the authors'
          CSV, and the scale of the outcome here may differ.
      - file: Scheve_Stasavage_IO_2010_CoWreplicationdata.csv
        sha256: 883ed053c1bea8c2290fb1c6912c535b93042947402cbfeb9a8cea5d4ceb47c2
        licence: CC BY-NC-ND 3.0 US
        urls:
          - https://raw.githubusercontent.com/ds-modules/PS-88-FA23/697cba83b20b40c17f4ba032315933ce67e1f81d/projpart2/SS-IO/data/Scheve_Stasavage_IO_2010_CoWreplicationdata.csv
          - https://raw.githubusercontent.com/ds-modules/PS-88-21-DEV/b10ca543cb5768f6b657d74460986e988d86f3c0/lab/sheve_stasavage/data/Scheve_Stasavage_IO_2010_CoWreplicationdata.csv

panel: {entity: country, time: year}

labels:
  country: Country
  year: Year
  topratep: Top income tax rate (%)
  wwihighmobaft: After mass mobilisation
  gdppcp: GDP per head
  leftseatshp: Left seat share
  munsuff: Universal male suffrage
  ratiop: Revenue to GDP
  himobpopyear2p: Mass mobilisation
  topratepl1: Top rate, lag 1

models:
  treatment_alone:
    label: Treatment alone
    formula: topratep ~ wwihighmobaft
    where: &great_war 1900 <= year <= 1930
  controls:
    like: treatment_alone
    label: Controls
    formula: topratep ~ wwihighmobaft + gdppcp + leftseatshp + munsuff + ratiop
    vcov: nw
    lag: 1
  controls_fixest_012: {like: controls, label: "Controls, fixest 0.12", convention: fixest-0.12}
  controls_plm: {like: controls, label: "Controls, plm", convention: none}

  trend:
    like: controls
    label: Trend
    formula: topratep ~ wwihighmobaft + year
    convention: stata
  trend_controls:
    like: trend
    label: Trend, controls
    formula: topratep ~ wwihighmobaft + gdppcp + leftseatshp + munsuff + year
  trend_revenue:
    like: trend
    label: Trend, controls, revenue
    formula: topratep ~ wwihighmobaft + gdppcp + leftseatshp + munsuff + ratiop + year
  years:
    like: trend
    label: Year effects
    formula: topratep ~ wwihighmobaft
    effects: twoway
  years_controls:
    like: years
    label: Year effects, controls
    formula: topratep ~ wwihighmobaft + gdppcp + leftseatshp + munsuff
  years_revenue:
    like: years
    label: Year effects, controls, revenue
    formula: topratep ~ wwihighmobaft + gdppcp + leftseatshp + munsuff + ratiop

  long_trend:
    label: Trend
    formula: topratep ~ topratepl1 + himobpopyear2p + year
    where: 1850 <= year <= 1970
    vcov: pcse
  long_trend_controls:
    like: long_trend
    label: Trend, controls
    formula: topratep ~ topratepl1 + himobpopyear2p + gdppcp + leftseatshp + munsuff + year
  long_trend_revenue:
    like: long_trend
    label: Trend, controls, revenue
    formula: topratep ~ topratepl1 + himobpopyear2p + gdppcp + leftseatshp + munsuff + ratiop + year
  long_decades:
    like: long_trend
    label: Decade effects
    formula: topratep ~ topratepl1 + himobpopyear2p + C(decadec)
  long_decades_controls:
    like: long_trend
    label: Decade effects, controls
    formula: topratep ~ topratepl1 + himobpopyear2p + gdppcp + leftseatshp + munsuff + C(decadec)
  long_decades_revenue:
    like: long_trend
    label: Decade effects, controls, revenue
    formula: >-
      topratep ~ topratepl1 + himobpopyear2p + gdppcp + leftseatshp + munsuff + ratiop + C(decadec)

tables:
  lecture:
    kind: regression
    title: The lecture's models, 1900 to 1930, with three conventions for Newey-West errors
    models: [treatment_alone, controls, controls_fixest_012, controls_plm]
    headings: [Alone, fixest, fixest 0.12, plm]
  table_1:
    kind: regression
    title: The specifications of the paper's Table 1, 1900 to 1930
    models: [trend, trend_controls, trend_revenue, years, years_controls, years_revenue]
    headings: [Trend, Controls, Revenue, Years, Controls, Revenue]
    terms: [wwihighmobaft, gdppcp, leftseatshp, munsuff, ratiop, year]
    note: These are our computations, not the paper's printed numbers.
  table_3:
    kind: regression
    title: The specifications of the paper's Table 3, 1850 to 1970
    models:
      [long_trend, long_trend_controls, long_trend_revenue, long_decades, long_decades_controls,
       long_decades_revenue]
    headings: [Trend, Controls, Revenue, Decades, Controls, Revenue]
    terms: [himobpopyear2p, topratepl1, gdppcp, leftseatshp, munsuff, ratiop, year]
    indicate: {Decade effects: C(decadec)}
    note: These are our computations, not the paper's printed numbers.

figures:
  mobilisation:
    kind: paths
    title: The mean top rate, by mobilisation for the First World War
    y: topratep
    by: unit_max(wwihighmobaft)
    groups: {0: Did not mobilise, 1: Mobilised}
    where: *great_war
  treatment:
    kind: coefficients
    title: The estimate of mass mobilisation across models
    term: wwihighmobaft
    models:
      [treatment_alone, controls, trend, trend_controls, trend_revenue, years, years_controls,
       years_revenue]
    note: Errors are classical in the first model, and Newey-West with lag 1 in the others.

numbers:
  taxMobilisation: {model: controls, term: wwihighmobaft, digits: 1}

claims:
  - source: A run of plm 2.6.2
    origin: reference
    model: treatment_alone
    terms: {wwihighmobaft: 41.13142 (2.131559)}
    statistics: {nobs: 248}
  - source: A run of fixest 0.14.2
    origin: reference
    model: controls
    terms: {wwihighmobaft: 36.409862 (4.562594)}
    statistics: {nobs: 222}
  - source: A run of fixest 0.12.1
    origin: reference
    model: controls_fixest_012
    terms: {wwihighmobaft: (4.488055)}
    statistics: {nobs: 222}
  - source: A run of plm 2.6.2
    origin: reference
    model: controls_plm
    terms: {wwihighmobaft: (4.364843)}
    statistics: {nobs: 222}

  - &table_1
    source: Our own computation of the paper's Table 1 specification, not its printed table
    origin: reference
    model: trend
    terms: {wwihighmobaft: 32.81122 (4.46127)}
    statistics: {nobs: 248}
  - <<: *table_1
    model: trend_controls
    terms: {wwihighmobaft: 36.37782 (4.11457)}
    statistics: {nobs: 228}
  - <<: *table_1
    model: trend_revenue
    terms: {wwihighmobaft: 32.88152 (4.40987)}
    statistics: {nobs: 222}
  - <<: *table_1
    model: years
    terms: {wwihighmobaft: 31.06824 (3.50314)}
    statistics: {nobs: 248}
  - <<: *table_1
    model: years_controls
    terms: {wwihighmobaft: 34.00582 (3.40816)}
    statistics: {nobs: 228}
  - <<: *table_1
    model: years_revenue
    terms: {wwihighmobaft: 30.72237 (3.60277)}
    statistics: {nobs: 222}

  - &table_3
    source: Our own computation of the paper's Table 3 specification, not its printed table
    origin: reference
    model: long_trend
    terms: {himobpopyear2p: 4.135955 (1.146239)}
    statistics: {nobs: 888}
  - <<: *table_3
    model: long_trend_controls
    terms: {himobpopyear2p: 4.155987 (1.145548)}
    statistics: {nobs: 878}
  - <<: *table_3
    model: long_trend_revenue
    terms: {himobpopyear2p: 3.990906 (1.130308)}
    statistics: {nobs: 726}
  - <<: *table_3
    model: long_decades
    terms: {himobpopyear2p: 3.290036 (1.142128)}
    statistics: {nobs: 888}
  - <<: *table_3
    model: long_decades_controls
    terms: {himobpopyear2p: 3.354010 (1.151828)}
    statistics: {nobs: 878}
  - <<: *table_3
    model: long_decades_revenue
    terms: {himobpopyear2p: 3.165556 (1.146295)}
    statistics: {nobs: 726}
