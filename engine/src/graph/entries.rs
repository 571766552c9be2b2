//! Checks each node's own keys and values.

use std::collections::HashSet;
use std::path::Path;

use super::yaml::{Item, Yaml};
use super::{Faults, GraphNode, Place, VERSION, values};
use crate::{Argument, Arguments, Parameter, ParameterKind, Registry, nearest};

const MOST_NODES: usize = 1000;
const LONGEST_NAME: usize = 64;

/// A node that is not connected yet.
pub struct Draft {
    pub name: String,
    pub inputs: Vec<(String, Place)>,
    /// `None` if its type is unknown.
    pub node: Option<GraphNode>,
    /// Whether it has all that its set-up needs.
    pub sound: bool,
}

struct Entry {
    key: String,
    key_place: Place,
    value: Item,
    place: Place,
}

pub struct Reader<'a> {
    pub registry: &'a Registry,
    pub folder: &'a Path,
    pub faults: &'a mut Faults,
}

fn find<'a>(entries: &'a [Entry], key: &str) -> Option<&'a Entry> {
    entries.iter().find(|entry| entry.key == key && !matches!(entry.value.value, Yaml::Null))
}

impl Reader<'_> {
    /// The description and the nodes.
    pub fn read(&mut self, tree: &Item, settings: &[String]) -> (String, Vec<Draft>) {
        let Some(top) = self.entries(tree, "a graph has the keys `version` and `nodes`") else {
            return Default::default();
        };
        self.refuse_unknown(&top, &["version", "description", "nodes"], "a graph");
        let known = |entry: &&Entry| entry.value.text().and_then(|v| v.parse().ok()) == Some(1.0);
        if let Some(version) = find(&top, "version").filter(|entry| !known(entry)) {
            let message = format!("this ictal reads graphs of version {VERSION}; is it outdated?");
            self.faults.add(&version.place, message);
        }
        let description = find(&top, "description").and_then(|entry| entry.value.text());
        let listed = find(&top, "nodes").map(|entry| &entry.value);
        let empty = Item { mark: tree.mark, value: Yaml::Null };
        let shape = "a graph needs `nodes`, each under its name, as in `eeg: { type: source }`";
        let mut named = self.entries(listed.unwrap_or(&empty), shape).unwrap_or_default();
        if let Some(extra) = named.get(MOST_NODES) {
            let message = format!("a graph has at most {MOST_NODES} nodes; split it");
            self.faults.add(&extra.key_place, message);
            named.clear();
        }
        let shape = "a node has keys, as in `{ type: filter, input: eeg, low: 0.5 }`";
        let mut nodes: Vec<_> =
            named.iter().map(|node| (node, self.entries(&node.value, shape))).collect();
        for setting in settings {
            if let Err(why) = apply(setting, &mut nodes) {
                self.faults.add(&Place::Setting(setting.clone()), why);
            }
        }
        let drafts = nodes.into_iter().map(|(node, entries)| self.draft(node, entries)).collect();
        (description.unwrap_or_default().trim().into(), drafts)
    }

    fn entries(&mut self, item: &Item, shape: &str) -> Option<Vec<Entry>> {
        let pairs = match &item.value {
            Yaml::Map(pairs) if !pairs.is_empty() => pairs,
            _ => {
                self.faults.add(&Place::Text(item.mark), shape);
                return None;
            }
        };
        let (mut entries, mut seen) = (Vec::new(), HashSet::new());
        for (key, value) in pairs {
            let (key, key_place) = (key.text().unwrap_or("null"), Place::Text(key.mark));
            if seen.insert(key) {
                let place = Place::Text(value.mark);
                entries.push(Entry { key: key.into(), key_place, value: value.clone(), place });
            } else {
                self.faults.add(&key_place, format!("duplicate key `{key}`; rename or remove one"));
            }
        }
        Some(entries)
    }

    fn refuse_unknown(&mut self, entries: &[Entry], known: &[&str], owner: &str) {
        for Entry { key, key_place, .. } in entries.iter().filter(|e| !known.contains(&&*e.key)) {
            let help = if key.starts_with(|c: char| c.is_ascii_digit()) {
                "write decimals with a point, and lists in brackets".into()
            } else if key.contains(':') {
                "put a space after the colon".into()
            } else {
                nearest(key, known.iter().copied())
            };
            self.faults.add(key_place, format!("{owner} has no key `{key}`; {help}"));
        }
    }

    fn draft(&mut self, named: &Entry, entries: Option<Vec<Entry>>) -> Draft {
        let name = named.key.clone();
        let plain = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
        if name.is_empty() || name.chars().count() > LONGEST_NAME || !name.chars().all(plain) {
            let message =
                format!("a node's name has up to {LONGEST_NAME} letters, digits, _ and -");
            self.faults.add(&named.key_place, message);
        }
        let mut draft = Draft { name, inputs: Vec::new(), node: None, sound: true };
        let Some(entries) = entries else { return draft };
        if let Some(input) = find(&entries, "input") {
            draft.inputs = inputs(input).unwrap_or_else(|| {
                self.faults.add(&input.place, "`input` is a node's name, or a list of names");
                draft.sound = false;
                Vec::new()
            });
        }
        let Some(wanted) = find(&entries, "type") else {
            let message = format!("node `{}` needs a `type`; `ictal nodes` lists them", draft.name);
            self.faults.add(&named.key_place, message);
            return draft;
        };
        let type_name = wanted.value.text().unwrap_or_default();
        let blame = |why| self.faults.add(&wanted.place, format!("node `{}`: {why}", draft.name));
        let Ok(node_type) = self.registry.find(type_name).map_err(blame) else { return draft };
        let keys = node_type.parameters.iter().map(|parameter| parameter.name.as_str());
        let keys: Vec<&str> = keys.chain(["type", "input"]).collect();
        self.refuse_unknown(&entries, &keys, &format!("`{type_name}`"));

        let mut arguments = Arguments::default();
        for parameter in &node_type.parameters {
            let entry = find(&entries, &parameter.name);
            let given = self.argument(parameter, entry, named);
            // After a wrong value the default lets the node be set up, to find more mistakes.
            let wrong = given.is_none() && (entry.is_some() || parameter.required);
            draft.sound &= !wrong || parameter.default.is_some();
            let is_given = given.is_some();
            let value = given.or_else(|| values::default_of(parameter).ok());
            arguments.push(&parameter.name, value.unwrap_or(Argument::Absent), is_given);
        }
        let node = GraphNode {
            name: draft.name.clone(),
            node_type: node_type.clone(),
            inputs: Vec::new(),
            arguments,
            gives: None,
            place: named.key_place.clone(),
            places: entries.into_iter().map(|entry| (entry.key, entry.place)).collect(),
        };
        if draft.sound
            && let Err(error) = (node_type.rule)(&node.arguments)
        {
            self.faults.blame(&node, error);
            draft.sound = false;
        }
        Draft { node: Some(node), ..draft }
    }

    fn argument(
        &mut self,
        parameter: &Parameter,
        entry: Option<&Entry>,
        node: &Entry,
    ) -> Option<Argument> {
        let Some(entry) = entry else {
            if parameter.required {
                let Parameter { name, help, .. } = parameter;
                self.faults
                    .add(&node.key_place, format!("node `{}` needs `{name}`: {help}", node.key));
            }
            return None;
        };
        let value = values::read(parameter, &entry.value);
        match (value.map_err(|why| self.faults.add(&entry.place, why)).ok()?, &entry.place) {
            (Argument::Text(path), Place::Text(_)) if parameter.kind == ParameterKind::File => {
                Some(Argument::Text(self.folder.join(path).to_string_lossy().into_owned()))
            }
            (value, _) => Some(value),
        }
    }
}

fn inputs(entry: &Entry) -> Option<Vec<(String, Place)>> {
    let place = |index: usize| match (&entry.value.value, &entry.place) {
        (Yaml::List(items), Place::Text(_)) => Place::Text(items[index].mark),
        _ => entry.place.clone(),
    };
    let names = values::texts(&entry.value)?.into_iter().enumerate();
    Some(names.map(|(index, name)| (name, place(index))).collect())
}

fn apply(setting: &str, nodes: &mut [(&Entry, Option<Vec<Entry>>)]) -> Result<(), String> {
    let shape = "write NODE.PARAM=VALUE, as in `--set alarm.below=0.4`";
    let (target, value) = setting.split_once('=').ok_or(shape)?;
    let (name, key) = target.trim().split_once('.').ok_or(shape)?;
    let Some(index) = nodes.iter().position(|(node, _)| node.key == name) else {
        let help = nearest(name, nodes.iter().map(|(node, _)| node.key.as_str()));
        return Err(format!("the graph has no node `{name}`; {help}"));
    };
    if let Some(entries) = &mut nodes[index].1 {
        let (place, value) = (Place::Setting(setting.into()), values::loose(value)?);
        entries.retain(|entry| entry.key != key);
        entries.push(Entry { key: key.into(), key_place: place.clone(), value, place });
    }
    Ok(())
}
