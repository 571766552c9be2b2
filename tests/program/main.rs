//! Runs the command in scratch folders, with nothing but Rust installed.

mod support;

mod formats;
mod pictures;
mod run;
