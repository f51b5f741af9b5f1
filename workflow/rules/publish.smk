# The report, and the frozen version.


rule all:
    default_target: True
    input:
        RESULTS,
