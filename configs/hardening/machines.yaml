# A synthetic plant. Powers are in kW, and a start wears the oven by 5 EUR.
timezone: Europe/Berlin
shifts:  # with a lunch break
  - {days: Mon-Sat, from: "06:00", to: "12:00"}
  - {days: Mon-Sat, from: "12:30", to: "20:00"}
pauses: true
resources:
  setter: {count: 1, shifts: [{days: Mon-Sat, from: "06:00", to: "15:00"}]}
machines:
  Lathe 1: &lathe
    group: Lathes
    power: 35
    set_up_for: Gears
    changeovers: [{time: 1 h, power: 5, needs: setter}]
  Lathe 2: {<<: *lathe, set_up_for: Shafts}
  Oven:
    capacity: 600 kg
    unattended: true
    states: {off: 0, idle: 35, proc: 120}
    transitions:
      - {from: off, to: proc, time: 90 min, power: 160, cost: 5}
      - {from: proc, to: off, time: 0 min, power: 0}
      - {from: proc, to: idle, time: 0 min, power: 0}
      - {from: idle, to: proc, time: 0 min, power: 0}
  Grinder: {power: 45}
