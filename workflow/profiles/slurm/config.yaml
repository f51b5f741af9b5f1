# SLURM. Name an account or a partition with: --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 50
local-cores: 1
retries: 2 # each try doubles a job's memory and run time
keep-going: true
latency-wait: 60
slurm-init-seconds-before-status-checks: 10
