//! The plugin interface of ictal, and a safe Rust API over it.
