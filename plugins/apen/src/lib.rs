//! Approximate, sample and cross-approximate entropy, as ictal plugins.
