use std::path::Path;

use ictal::GRAPHS;
use ictal_engine::{Error, Graph, nearest};

use crate::terminal::print;

#[derive(clap::Args)]
pub struct Arguments {
    /// The graph to print, as a start for your own
    name: Option<String>,
}

impl Arguments {
    pub fn run(self) -> Result<(), Error> {
        let names = || GRAPHS.iter().map(|graph| graph.0);
        if let Some(name) = self.name {
            let unknown =
                || Error::Usage(format!("no built-in graph `{name}`; {}", nearest(&name, names())));
            return print(GRAPHS.iter().find(|graph| graph.0 == name).ok_or_else(unknown)?.1);
        }
        let (registry, width) =
            (ictal_nodes::registry()?, names().map(str::len).max().unwrap_or(0));
        GRAPHS.iter().try_for_each(|(name, text)| {
            let graph = Graph::parse(name, text, Path::new(""), &[], &registry)?;
            print(&format!("{name:width$}  {}\n", graph.description))
        })
    }
}
