# For surge.py, add `--set alarm.type=surge.Surge`.
version: 1
description: Line length above twice that of the first 30 s, on three channels for 8 s
nodes:
  eeg:    { type: source }
  frames: { type: window, input: eeg, length: 2s, step: 1s }
  alarm:  { type: surge, input: frames, factor: 2, min_channels: 3, for: 8s }
  events: { type: sink, input: alarm, path: events.tsv }
