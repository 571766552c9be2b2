//! Draws reports, figures and the live view; internal to ictal.
