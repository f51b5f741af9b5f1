# Real fish: the cohort counts in Table 1 of Gregory et al. (2019), ICES Journal of Marine Science 76.
name: River Frome, published cohort counts
note: >-
  The counts by cohort and sea age are from Table 1 of Gregory et al. (2019). The paper does not say which
  antenna read which fish. The split used here for the 2011 to 2016 cohorts (19 at both, 18 at the first only,
  8 at the second only) is inferred from its estimates of p and psi, so those two are not independent results.
marine:
  histories: resources/histories.csv
  # The paper counts every cohort as complete. With this line, the 2016 cohort's MSW fish are still at sea:
  # complete_through: 2017
  models:
    Null: "1"
    Year: (1|cohort)
    Year_jags: {formula: (1|cohort), engine: jags}
