# A synthetic furnace. Powers are in kW.
states: {off: 0, idle: 35, proc: 120}
transitions:
  - {from: off, to: proc, time: 90 min, power: 160}
  - {from: proc, to: off, time: 15 min, power: 5}
  - {from: proc, to: idle, time: 0 min, power: 0}
  - {from: idle, to: proc, time: 0 min, power: 0}
timezone: Europe/Berlin
shifts:
  - {days: Mon-Fri, from: "06:00", to: "22:00"}
closures:
  - {from: 2026-03-11 06:00, to: 2026-03-11 10:00}
