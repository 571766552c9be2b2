//! Lempel-Ziv complexity, as an ictal plugin.
