version: 1
description: ApEn and Lempel-Ziv complexity rise during a seizure (Abásolo, James and Hornero 2007)
nodes:
  eeg:    { type: source }
  clean:  { type: filter, input: eeg, low: 0.5, high: 40, order: 4 }
  frames: { type: window, input: clean, length: 10s, step: 1s }
  apen:   { type: apen, input: frames, m: 1, r: 0.25 }
  lz:     { type: lz, input: frames }
  # The paper's seizures are marked: here in the recording, or in a BIDS event file beside it.
  marked: { type: annotations, input: eeg }
  # It has no detector. Ours looks for LZ well above its own past.
  rise:   { type: baseline, input: lz, gives: ratio }
  alarm:  { type: threshold, input: rise, above: 1.3, for: 10s, min_channels: 3, merge: 10s }
  # The paper's table. To pool electrodes as it does, add groups: { focal: [F7, T3], ... }.
  table:  { type: phases, input: [apen, lz, marked, alarm], before: 5min, after: 2min, path: phases.csv }
  values: { type: sink, input: [apen, lz], path: complexity.csv }
  events: { type: sink, input: alarm, path: events.tsv }
