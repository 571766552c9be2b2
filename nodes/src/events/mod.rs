//! Nodes that give events, or make tables about them.

pub mod annotations;
mod around_events;
mod phases;
mod rank;
mod threshold;

pub fn declare() -> Vec<ictal_engine::NodeType> {
    vec![threshold::declare(), annotations::declare(), phases::declare(), rank::declare()]
}
