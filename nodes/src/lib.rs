//! The built-in nodes, a file each. Internal to ictal: this API may change in any release.
//!
//! The maths is in `dsp` and the file formats are in `ictal-formats`; neither knows the engine.

mod annotations;
mod around_events;
mod baseline;
pub mod classify;
mod combine;
mod context;
mod dsp;
mod epoch;
mod filter;
mod guard;
pub mod input;
mod knn;
pub mod lsl;
pub mod manual;
mod median_reference;
mod montage;
mod outputs;
mod phases;
mod pick;
mod rank;
mod resample;
mod rowwise;
mod sink;
mod smooth;
mod source;
mod still;
mod tail;
mod threshold;
mod vote;
mod wavelet;
mod window;

pub use context::{Context, Summary};
pub use outputs::{Output, Outputs};
pub use sink::{Watch, event_json};

use ictal_engine::{Error, Registry};

/// The built-in nodes and the standard measures.
pub fn registry() -> Result<Registry, Error> {
    let mut registry = Registry::default();
    let nodes = [
        source::declare(),
        pick::declare(),
        montage::declare(),
        resample::declare(),
        filter::declare(),
        median_reference::declare(),
        wavelet::declare(),
        window::declare(),
        baseline::declare(),
        smooth::declare(),
        combine::declare(),
        guard::declare(),
        vote::declare(),
        threshold::declare(),
        epoch::declare(),
        knn::declare(),
        annotations::declare(),
        phases::declare(),
        rank::declare(),
        sink::declare(),
    ];
    nodes.into_iter().try_for_each(|node| registry.add(node))?;
    let measures = [
        ictal_apen::plugins(),
        ictal_lz::plugins(),
        ictal_renormalized_entropy::plugins(),
        ictal_recurrence::plugins(),
        ictal_basics::plugins(),
    ];
    measures.into_iter().flatten().try_for_each(|measure| registry.link(measure))?;
    Ok(registry)
}
