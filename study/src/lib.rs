//! Runs graphs over recordings and cohorts, and scores the results. Internal to ictal: this API may
//! change in any release.

mod checksum;
pub mod cohort;
mod earlier;
mod job;
mod load;
mod record;
pub mod score;
mod sets;
pub mod sweep;
pub mod validation;

pub use job::{Job, Run};
pub use load::{load_graph, load_registry};
pub use record::{FoundEvent, Record};
pub use sets::integrate;
