//! Loads, checks and runs ictal graphs; internal to ictal.
