version: 1
description: Finds seizures as a lasting rhythm that is far stronger than a channel's own recent past
nodes:
  eeg:
    type: source
    channels: ["!*ECG*", "!*EKG*", "!*EMG*", "!*EOG*", "!LOC*", "!ROC*", "!VNS*", "!S?O2*", "!HR",
               "!PR", "!Pulse*", "!Pleth*", "!Resp*", "!*flow*", "!Chest*", "!Thor*", "!Abd*", "!Temp *"]
  clean:  { type: filter, input: eeg, low: 1, high: 40 }
  local:  { type: median_reference, input: clean, weight: 0.75 }   # damps a noisy reference
  frames: { type: window, input: local, length: 2s, step: 500ms }
  power:  { type: bands, input: frames, bands: { theta: [4, 8], broad: [2.5, 20] }, total: [1, 40] }

  # Flat and clipped stretches count neither as seizure nor as background.
  raw:      { type: window, input: eeg, length: 2s, step: 500ms }
  clipping: { type: clipping, input: raw }
  usable:   { type: guard, input: [power.theta, power.broad, clipping], by: clipping, above: 0.1 }

  # Each band's power over its upper quartile in the last 10 minutes.
  rise: { type: baseline, input: usable, quantile: 0.75, hold_above: 3 }

  # Blinks and movement are slower than these bands, and muscle is faster. While either leaves a
  # band too small a share, it can carry an alarm on but not start one.
  theta: { type: guard, input: [rise.theta, power.theta_share], by: power.theta_share, below: 0.18, cap: 1.5 }
  broad: { type: guard, input: [rise.broad, power.broad_share], by: power.broad_share, below: 0.65, cap: 6 }

  # The broad band catches other rhythms, and must rise four times as far: waking alpha is in it.
  either: { type: combine, input: [theta, broad], by: max, weights: [1, 0.25] }
  score:  { type: smooth, input: either, length: 4s, statistic: min }
  alarm:  { type: threshold, input: score, above: 2.25, release: 1.4, min_channels: 3, merge: 30s }
  events: { type: sink, input: alarm, path: events.tsv }
  report: { type: sink, input: [clean, rise, score, alarm], path: report.html }
