format: 1
title: Investment
data:
  firms:
    sources: [{file: Grunfeld.rda}]
panel: {entity: firm, time: year}
models:
  within: {formula: inv ~ value + capital}
claims:
  - source: plm 2.6.2
    origin: reference
    model: within
    terms:
      value: 0.110124 (0.011857)
      capital: 0.310065 (0.017355)
grading:
  credit: {sign: 0.5}
