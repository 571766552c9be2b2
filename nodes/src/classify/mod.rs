//! Labelled feature tables, and classification by nearest neighbours. Knows no engine.

mod neighbours;
mod table;

pub use neighbours::{Classifier, Example};
pub use table::{LabelledTable, Row};
