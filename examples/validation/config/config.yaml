# The simulation studies behind docs/validation.md, at their default sizes:
#
#     smoltflow run examples/validation validation --cores 8
#
# config/README.md lists the keys that describe your own river.
name: Validation by simulation
synthetic: true
validation: {}
