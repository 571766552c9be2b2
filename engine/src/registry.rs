//! The node types that a graph may use.

use std::path::Path;
use std::sync::Arc;

use crate::plugin::{self, Plugin};
use crate::{Error, NodeType};

#[derive(Default, Clone)]
pub struct Registry(Vec<Arc<NodeType>>);

impl Registry {
    pub fn get(&self, name: &str) -> Option<&Arc<NodeType>> {
        self.0.iter().find(|known| known.name == name)
    }

    pub fn types(&self) -> impl Iterator<Item = &NodeType> {
        self.0.iter().map(Arc::as_ref)
    }

    /// Adds a type. A loaded plugin replaces a linked plugin of its name; other clashes are errors.
    pub fn add(&mut self, new: NodeType) -> Result<(), Error> {
        let origin = |node: &NodeType| match &node.file {
            Some(file) => file.display().to_string(),
            None => "ictal itself".into(),
        };
        crate::graph::check_declaration(&new)
            .map_err(|why| Error::Usage(format!("{}: `{}` {why}", origin(&new), new.name)))?;
        match self.0.iter_mut().find(|known| known.name == new.name) {
            None => self.0.push(new.into()),
            Some(old) if old.version.is_some() && old.file.is_none() && new.file.is_some() => {
                *old = new.into();
            }
            Some(old) => {
                return Err(Error::Usage(format!(
                    "both {} and {} define the node type `{}`; rename or remove the plugin",
                    origin(old),
                    origin(&new),
                    new.name
                )));
            }
        }
        Ok(())
    }

    /// Adds a plugin that is compiled into the program, through the interface of a loaded one.
    pub fn link(&mut self, plugin: ictal_sdk::Plugin) -> Result<(), Error> {
        self.add(Plugin::linked(plugin)?.into_node_type())
    }

    /// Loads the plugins in a folder that the user has named.
    pub fn load_folder(&mut self, folder: &Path) -> Result<(), Error> {
        for file in plugin::files_in(folder)? {
            // A folder may be named twice, by the flag and by the environment.
            if self.types().all(|known| known.file.as_ref() != Some(&file)) {
                plugin::load(&file)?.into_iter().try_for_each(|p| self.add(p.into_node_type()))?;
            }
        }
        Ok(())
    }
}
