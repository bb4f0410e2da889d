# A synthetic tariff: a grid charge by time of use, a fee and a tax.
unit: ct/kWh
weekly:
  - {days: Mon-Fri, from: "07:00", to: "20:00", price: 6.1}
otherwise: 3.4
fee: 2.05
tax_factor: 1.19
