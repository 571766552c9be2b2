//! Recurrence rates and embedding parameters, as ictal plugins.
