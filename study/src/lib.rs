//! Runs graphs over recordings and cohorts, and scores the results. Internal to ictal: this API may
//! change in any release.

mod checksum;
pub mod cohort;
mod job;
mod load;
mod record;
pub mod score;
pub mod sweep;

pub use job::{Job, Run};
pub use load::{load_graph, load_registry};
pub use record::{FoundEvent, Record};
