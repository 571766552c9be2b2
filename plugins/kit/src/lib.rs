//! Writes and tests ictal plugins; internal to ictal.
