version: 1
description: ApEn falls during a seizure (Diambra, Bastos de Figueiredo and Malta 1999)
nodes:
  eeg:    { type: source }
  frames: { type: window, input: eeg, length: 250 samples, step: 30 samples }
  apen:   { type: apen, input: frames, m: 2, r: 0.25 }
  alarm:  { type: threshold, input: apen, below: 0.5, for: 5s }
  values: { type: sink, input: apen, path: apen.csv }
  events: { type: sink, input: alarm, path: events.tsv }
