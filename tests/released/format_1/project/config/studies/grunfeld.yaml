# yaml-language-server: $schema=../study.schema.json
# A draft. Put in your model and the printed numbers, then: panelrep run
format: 1
title: Grunfeld
# citation: Author (year), Journal

data:
  main:
    # credit: Who made the data.
    sources:
      - file: Grunfeld.rda
        sha256: 068fb37a083a67d3abb3e99c5b9ad5142508a9de443a4ecfef2dd712a72750e6

# Check these two: they are a guess unless you named them.
panel:
  entity: firm
  time: year

# The other columns:
#   inv: varying both ways
#   value: varying both ways
#   capital: varying both ways

# New columns, and a condition on the rows:
# recode:
#   large: value > 0
# sample: not is_missing(value)

models:
  main:
    # A placeholder, made of the first numeric columns.
    formula: inv ~ value + capital
    # pooled, between, within, lsdv, fd, random or cre
    estimator: within
    # iid, hc0 to hc3, cluster, cr2, nw, dk or pcse
    vcov: iid

tables:
  main:
    kind: regression
    title: Estimates
    models: [main]

figures:
  paths:
    kind: paths
    title: The outcome over time
    y: inv

# Paste each cell as it is printed. Every number gets a verdict.
# claims:
#   - source: Table 1, column 1
#     model: main
#     stars: [0.05, 0.01, 0.001]
#     terms:
#       value: −1.628*** (0.345)
#     statistics:
#       nobs: 90
