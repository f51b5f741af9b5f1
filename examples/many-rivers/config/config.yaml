# SYNTHETIC: six rivers that do not exist. simulate.py, beside this folder, holds the truth and wrote the data.
name: Six synthetic rivers
synthetic: true
marine:
  histories: resources/synthetic_histories.csv
  return_years: resources/synthetic_return_years.csv
  complete_through: 2021
  rivers:
    Hazel: {complete_through: 2020}     # its last season's downloads are not in
    Larch: {detection: 0.9}             # one antenna, of known efficiency
    Willow:
      detection: beta(17, 3)            # one antenna, and only two small cohorts
  priors:
    terms:                              # six rivers say little about an SD, so the published prior is too vague
      sd(river): half_normal(0.5)
      sd(length_mm|river): half_normal(0.25)
  models:
    rivers: length_mm + latitude + (length_mm|river) + (1|river:cohort)
    smooth: s(length_mm, 5) + latitude + (1|river) + (1|river:cohort)
    tag_burden:
      formula: length_mm * tag_type + latitude + (length_mm|river) + (1|river:cohort)
      delta: length_mm
      detection: autumn_flow
