//! Runs ictal graphs from a Rust program.
