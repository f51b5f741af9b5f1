# From a checkout: conda env create --file envs/environment.yaml && conda activate smoltflow
# The libraries come through pip, so that they are the releases that ./run installs. pyjags's wheel holds JAGS.
name: smoltflow
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.txt
      - -e ..
