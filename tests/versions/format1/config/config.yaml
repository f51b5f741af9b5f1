name: "Rivi\xE8re <b>x</b>"
synthetic: true
sampling:
  chains: 2
  warmup: 150
  draws: 200
  max_draws: 200
  ess: 50
  rhat: 1.2
marine:
  histories: resources/smolts *.csv
  models:
    'Null': '1'
    by length: length_mm + site
