# A day's plan with a plant's rules. Orders and prices are synthetic; a plant would write `from: now`.
jobs: orders.csv
machine: machines.yaml
prices: ../daily/prices.csv
tariff: ../workshop/tariff.yaml
from: 2026-03-09 13:00
peak_so_far: 240 kW
forecast: history
late_cost: 50
buffer: 2 h
time_limit: 3
