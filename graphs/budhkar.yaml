# Run it over a folder with a subfolder per set: recordings.csv then has each recording's ApEn,
# and sets.csv each set's integrated value.
version: 1
description: One ApEn per segment, integrated over each set (Budhkar, Dhotre and Mitra)
nodes:
  eeg:      { type: source }
  # One Bonn segment. A longer recording gives several, and their mean stands for it.
  segments: { type: window, input: eeg, length: 4097 samples }
  apen:     { type: apen, input: segments, m: 2, r: 0.1 }
  values:   { type: sink, input: apen, path: apen.csv }
