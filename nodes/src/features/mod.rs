//! Nodes that turn features into other features.

mod baseline;
mod combine;
mod epoch;
mod guard;
mod knn;
pub mod rowwise;
mod smooth;
mod vote;

pub fn declare() -> Vec<ictal_engine::NodeType> {
    vec![
        baseline::declare(),
        smooth::declare(),
        combine::declare(),
        guard::declare(),
        vote::declare(),
        epoch::declare(),
        knn::declare(),
    ]
}
