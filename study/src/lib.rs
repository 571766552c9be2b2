//! Runs graphs over recordings and cohorts, and scores the results; internal to ictal.

pub mod score;
