version: 1
description: Renormalized entropy falls most near the focus (Kopitzki, Warnke and Timmer 1998)
nodes:
  eeg:    { type: source }
  # 24 s at the paper's rate, half overlapping.
  frames: { type: window, input: eeg, length: 4096 samples, step: 2048 samples }
  # The paper's reference needs the whole recording. Live, --set re.reference=5min.
  re:
    type: renormalized_entropy
    input: frames
    smoothing: 33
    reference: recording
    values: [entropy, temperature, spectral_entropy, variance, distance]
  # The paper has no detector. Ours looks for a fall well below each channel's own past.
  fall:   { type: baseline, input: re.entropy, gives: difference, least: 1min }
  alarm:  { type: threshold, input: fall, below: -0.5, min_channels: 2 }
  marked: { type: annotations, input: eeg }
  # The channels by the depth of their fall, for found and for marked seizures.
  focus:  { type: rank, input: [re.entropy, alarm, marked], path: focus.csv }
  values: { type: sink, input: re, path: entropy.csv }
  events: { type: sink, input: alarm, path: events.tsv }
