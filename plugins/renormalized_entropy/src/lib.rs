//! Renormalized entropy of spectra, as an ictal plugin.
