format: 1
states: {off: 0, proc: 100 kW}
transitions:
  - {from: off, to: proc, time: 1 h, power: 80}
  - {from: proc, to: off, time: 0 min, power: 0}
timezone: Europe/Berlin
shifts: [{days: Mon-Fri, from: "02:00", to: "22:00"}]
closures: [2026-03-10, {from: 2026-03-09 12:00, to: 2026-03-09 13:00}]
