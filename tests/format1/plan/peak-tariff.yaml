format: 1
unit: ct/kWh
weekly: [{days: Mon-Fri, from: "06:00", to: "22:00", price: 30}]
otherwise: 10
fee: 2
tax_factor: 1.19
peak_price: 1 EUR/kW
