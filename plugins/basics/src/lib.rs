//! Common EEG measures, as ictal plugins.
