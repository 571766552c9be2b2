version: 1
description: ApEn falls during a seizure (Diambra, Bastos de Figueiredo and Malta 1999)
nodes:
  eeg:    { type: source }
  # For 256 Hz. At 102.5 Hz the paper takes 125 samples at a step of 15.
  frames: { type: window, input: eeg, length: 250 samples, step: 30 samples }
  apen:   { type: apen, input: frames, m: 2, r: 0.25 }
  # The paper's tables are means over epochs of 17 windows.
  epoch:  { type: epoch, input: apen, length: 730 samples }
  # The paper's limit. It does not suit every patient or montage; `detect` adapts to each.
  alarm:  { type: threshold, input: apen, below: 0.5, for: 5s }
  values: { type: sink, input: apen, path: apen.csv }
  epochs: { type: sink, input: epoch, path: epochs.csv }
  events: { type: sink, input: alarm, path: events.tsv }
