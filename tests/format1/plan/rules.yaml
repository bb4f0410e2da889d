timezone: Europe/Berlin
shifts: [{from: "02:00", to: "04:00"}, {from: "04:30", to: "22:00"}]
extra_shifts: [{from: 2026-03-09 22:00, to: 2026-03-09 23:00}]
pauses: 1 h
resources: {setter: {count: 1, shifts: [{from: "02:00", to: "14:00"}]}, operator: 1}
machines:
  Saw: {power: 20, needs: operator, set_up_for: a, changeovers: [{time: 1 h, needs: setter}]}
  0100: {power: 60, capacity: 600 kg, speed: 1, ends_in: "off"}
