# The week before today.yaml, planned day by day.
jobs: past-orders.csv
machine: machines.yaml
prices: ../daily/prices.csv
tariff: ../workshop/tariff.yaml
from: 2026-03-02
to: 2026-03-08
peak_so_far: 240 kW
params: ../workshop/repeatable.yaml
time_limit: 60
