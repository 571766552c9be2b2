# Run it over a folder with a subfolder per class, and give the output folder to
# `ictal cross-validate`. To classify new recordings by that run's table, add
#   class: { type: knn, input: rr, table: OUTPUT/recordings.csv, k: 5 }
version: 1
description: The recurrence rate of the gamma band tells healthy, interictal and ictal EEG apart (Yücel and Özgüler 2008)
nodes:
  eeg:      { type: source }
  # Needs a rate above 120 Hz.
  clean:    { type: filter, input: eeg, high: 60, order: 10 }
  # One Bonn segment.
  segments: { type: window, input: clean, length: 4097 samples }
  gamma:    { type: wavelet, input: segments, wavelet: db3, level: 1, band: detail }
  # Each segment has its own lag. 7 is the most common `embedding_dimension` over Bonn.
  rr:       { type: recurrence, input: gamma, dimension: 7, lag: auto }
  values:   { type: sink, input: rr, path: recurrence.csv }
