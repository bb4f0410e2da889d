# A synthetic shop. Powers are in kW, and a start wears an oven by 5 EUR.
timezone: Europe/Berlin
shifts:
  - {days: Mon-Sat, from: "06:00", to: "22:00"}
machines:
  Saw: {power: 25}
  Oven 1:
    group: Ovens
    unattended: true
    states: {off: 0, idle: 35, proc: 120}
    transitions:
      - {from: off, to: proc, time: 90 min, power: 160, cost: 5}
      - {from: proc, to: off, time: 0 min, power: 0}
      - {from: proc, to: idle, time: 0 min, power: 0}
      - {from: idle, to: proc, time: 0 min, power: 0}
  Oven 2:
    group: Ovens
    unattended: true
    states: {off: 0, idle: 25, proc: 95}
    transitions:
      - {from: off, to: proc, time: 1 h, power: 130, cost: 5}
      - {from: proc, to: off, time: 0 min, power: 0}
      - {from: proc, to: idle, time: 0 min, power: 0}
      - {from: idle, to: proc, time: 0 min, power: 0}
  Grinder: {power: 45}
