//! The built-in nodes; internal to ictal.
