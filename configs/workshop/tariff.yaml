# A synthetic peak charge, on top of the day-ahead prices.
peak_price: 8 EUR/kW
