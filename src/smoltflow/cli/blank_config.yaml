## A smoltflow study. The run does whatever this file describes, and every section is optional.
## To use a line, delete its leading "# ". Lines that start with "##" are notes.
## Paths are relative to the study's folder, and can be globs or lists. README.md, beside this file, has
## every key. `smoltflow check STUDY` reports every problem in the config and the data.

name: My river
## The zone of times that carry none: a place such as Europe/London, or a fixed offset such as +01:00.
timezone: UTC
seed: 1

## Raw field files, from which the capture histories are built.
# field:
#   electrofishing: resources/electrofishing.csv
#   trap: resources/trap.csv
#   detections:
##    Readers' own logs and exports need no editing: resources/downloads_2024/* would take a folder.
#     - files: resources/detections.csv
##      Any input can have settings of its own. Many readers' clocks ignore summer time.
#       timezone: "+00:00"
##  Your decisions to keep, drop or amend a record, each with a reason.
#   corrections: resources/corrections.csv
##  The ids are those that `smoltflow read detections FILE` shows as `antenna`.
#   antennas:
#     antenna1:
#       ids: [LOWER]
#     antenna2:
#       ids: [UPPER]
#       from: 2012-02-01
#       outages:
#         - {from: 2014-01-05, until: 2014-02-20}
#   max_parr_length_mm: 120

## Conditions joined to each smolt. This needs `field.trap`, for the time of capture.
# environment:
#   flow: resources/flow.csv                  # gives flow_m3s
#   temperature: resources/temperature.csv    # with sst, gives temp_gradient_c
#   tides: resources/tides.csv                # gives tide_flood
#   oxygen: resources/oxygen.csv              # gives oxygen_mg_l
#   sst: {files: resources/sst.nc, latitude: 50.5, longitude: -1.5}    # gives sst_c
#   annual:
#     bass: {file: resources/bass.csv, columns: [age2, age3, age4]}    # gives bass

## Models of the return from the sea.
# marine:
##  If you have capture histories already, use this line in place of the `field` section:
##  histories: resources/histories.csv
##  The last return year whose detections are all in. Required with raw files.
#   complete_through: 2020
##  With only one antenna, give its efficiency as a number or a prior:
##  detection: beta(18, 2)
##  With no models, the run stops at the histories.
#   models:
#     baseline: "1"
#     year: (1|cohort)
#     length: length_mm + (1|cohort)

## The habitat path model, here from a table with a row a site and year. Add a column for each covariate.
# habitat:
#   surveys: resources/surveys.csv
#   capture: site + depth
#   abundance: ranunculus + fast + I(fast**2)
#   length: log_abundance + coarse + (1|site)
#   migrants: log_abundance + mean_length_cm
#   selection: none    # or backward

## Sampling goes on until every parameter meets both targets.
# sampling:
#   rhat: 1.01
#   ess: 1000
