//! Finds a graph and the plugins that it may use.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ictal_engine::{Error, Graph, LARGEST_GRAPH, Registry, nearest};
use ictal_kit::{Host, Programs};

/// The built-in nodes, and the plugins in `folders` and in those that `ICTAL_PLUGIN_PATH` lists.
pub fn load_registry(folders: &[PathBuf], programs: Programs) -> Result<Registry, Error> {
    let mut registry = ictal_nodes::registry()?;
    let listed = std::env::var_os("ICTAL_PLUGIN_PATH").unwrap_or_default();
    // An empty entry would mean the working folder, which nobody has named.
    let listed = std::env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
    let folders: Vec<_> = folders.iter().cloned().chain(listed).collect();
    folders.iter().try_for_each(|folder| registry.load_folder(folder))?;
    registry.workers = Some(Arc::new(Host::new(&folders, programs)?));
    Ok(registry)
}

/// Reads the file `name` or, if there is none, the one of `built_in` that has this name.
pub fn load_graph(
    name: &Path,
    built_in: &[(&str, &str)],
    settings: &[String],
    registry: &Registry,
) -> Result<Graph, Error> {
    let origin = name.display().to_string();
    let refuse = |why: String| Error::Usage(format!("{origin}: {why}"));
    if !name.exists() || name.is_dir() {
        let Some((_, text)) = built_in.iter().find(|graph| graph.0 == origin) else {
            let help = nearest(&origin, built_in.iter().map(|graph| graph.0));
            return Err(refuse(format!("no such file or built-in graph; {help}")));
        };
        return Graph::parse(&origin, text, Path::new(""), settings, registry);
    }
    let mut bytes = Vec::new();
    std::fs::File::open(name)
        .and_then(|file| file.take(LARGEST_GRAPH as u64 + 1).read_to_end(&mut bytes))
        .map_err(|why| refuse(why.to_string()))?;
    if bytes.len() > LARGEST_GRAPH {
        let limit = LARGEST_GRAPH >> 10;
        return Err(refuse(format!("a graph has at most {limit} kB; GRAPH comes before INPUT")));
    }
    let text = ictal_formats::decode_text(&bytes).map_err(|why| refuse(why.0))?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    Graph::parse(&origin, &text, name.parent().unwrap_or(Path::new("")), settings, registry)
}
