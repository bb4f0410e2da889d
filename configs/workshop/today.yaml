# A day's plan for a shop. The orders and prices are synthetic; a plant would write `from: now`.
jobs: orders.csv
machine: machines.yaml
prices: ../daily/prices.csv
tariff: tariff.yaml
from: 2026-03-09 13:00
peak_so_far: 190 kW
forecast: history
late_cost: 50
time_limit: 3
