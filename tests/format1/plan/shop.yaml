timezone: Europe/Berlin
machines:
  Saw: {power: 20}
  0100: {power: 60}
