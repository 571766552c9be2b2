//! Connects the nodes: names, cycles, kinds and order.

use petgraph::graph::{DiGraph, NodeIndex};

use super::entries::Draft;
use super::{Faults, GraphNode, Input, Place};
use crate::{Gives, Kind, nearest};

/// An input: the draft that it names (if there is one), its value and its place.
type Edge = (Option<usize>, Option<String>, Place);

/// The nodes that can be set up, each after its inputs, and sinks last.
pub fn connect(mut drafts: Vec<Draft>, faults: &mut Faults) -> Vec<GraphNode> {
    let edges: Vec<Vec<Edge>> =
        drafts.iter().map(|draft| resolve(draft, &drafts, faults)).collect();
    let mut order = order(&drafts, &edges, faults);
    let is_sink = |draft: &Draft| draft.node.as_ref().is_some_and(gives_nothing);
    order.sort_by_key(|&index| is_sink(&drafts[index]));

    let mut kinds: Vec<Option<Kind>> = vec![None; drafts.len()];
    for &index in &order {
        let Some(node) = &drafts[index].node else { continue };
        let taken = check_kinds(node, &edges[index], &drafts, &kinds, faults);
        kinds[index] = match node.node_type.gives {
            Gives::Kind(kind) => Some(kind),
            Gives::Same => taken.as_ref().and_then(|taken| taken.first().copied()),
            Gives::Nothing => None,
        };
        drafts[index].sound &= taken.is_some();
    }

    let (mut nodes, mut positions) = (Vec::new(), vec![None; drafts.len()]);
    for index in order {
        let input = |(from, value, _): &Edge| {
            Some(Input { node: positions[(*from)?]?, value: value.clone() })
        };
        let inputs: Option<Vec<Input>> = edges[index].iter().map(input).collect();
        if let (Some(node), Some(inputs), true) =
            (drafts[index].node.take(), inputs, drafts[index].sound)
        {
            positions[index] = Some(nodes.len());
            nodes.push(GraphNode { inputs, gives: kinds[index], ..node });
        }
    }
    nodes
}

fn gives_nothing(node: &GraphNode) -> bool {
    node.node_type.gives == Gives::Nothing
}

fn resolve(draft: &Draft, drafts: &[Draft], faults: &mut Faults) -> Vec<Edge> {
    let edge = |(index, (text, place)): (usize, &(String, Place))| {
        let (name, value) = text.split_once('.').map_or((&**text, None), |(n, v)| (n, Some(v)));
        let from = drafts.iter().position(|other| other.name == name);
        // Spelling is slow, and only the first mistakes are shown.
        if faults.0.len() > 10 * super::MOST_MISTAKES {
            return (None, None, place.clone());
        } else if from.is_none() {
            let others = drafts.iter().map(|other| other.name.as_str());
            let help = nearest(name, others.filter(|other| *other != draft.name));
            faults.add(place, format!("unknown input `{name}`; {help}"));
        } else if draft.inputs[..index].iter().any(|(earlier, _)| earlier == text) {
            faults.add(place, format!("`{text}` is an input twice; remove one"));
        }
        (from, value.map(String::from), place.clone())
    };
    draft.inputs.iter().enumerate().map(edge).collect()
}

/// Inputs first, and otherwise as the file has them. Reports every cycle.
fn order(drafts: &[Draft], edges: &[Vec<Edge>], faults: &mut Faults) -> Vec<usize> {
    let mut needs = DiGraph::<(), ()>::new();
    drafts.iter().for_each(|_| _ = needs.add_node(()));
    for (index, edges) in edges.iter().enumerate() {
        for from in edges.iter().rev().filter_map(|edge| edge.0) {
            needs.add_edge(NodeIndex::new(index), NodeIndex::new(from), ());
        }
    }
    let mut order = Vec::new();
    for component in petgraph::algo::tarjan_scc(&needs) {
        let mut members: Vec<usize> = component.iter().map(|node| node.index()).collect();
        members.sort_unstable();
        let inward = |edge: &&Edge| edge.0.is_some_and(|from| members.contains(&from));
        if let Some((.., place)) = edges[members[0]].iter().find(inward) {
            let names: Vec<_> = members.iter().map(|&i| format!("`{}`", drafts[i].name)).collect();
            let message = format!("a cycle through {}; data must flow one way", names.join(", "));
            faults.add(place, message);
        }
        order.extend(members);
    }
    order
}

/// The kinds of the inputs that are known, or `None` if the node cannot take them.
fn check_kinds(
    node: &GraphNode,
    edges: &[Edge],
    drafts: &[Draft],
    kinds: &[Option<Kind>],
    faults: &mut Faults,
) -> Option<Vec<Kind>> {
    let (name, declared) = (&node.name, &node.node_type);
    let wanted = declared.takes.iter().map(Kind::to_string).collect::<Vec<_>>().join(" or ");
    let before = faults.0.len();
    if edges.is_empty() && !declared.takes.is_empty() {
        faults.add(&node.place, format!("node `{name}` needs an `input` that gives {wanted}"));
    }
    let mut taken = Vec::new();
    for (from, value, place) in edges {
        let Some(from) = *from else { continue };
        let other = &drafts[from].name;
        let message = match kinds[from] {
            _ if declared.takes.is_empty() => format!("`{}` takes no input", declared.name),
            _ if drafts[from].node.as_ref().is_some_and(gives_nothing) => {
                format!("`{other}` writes a result and gives nothing; take its input instead")
            }
            None => continue,
            Some(kind) if !declared.takes.contains(&kind) => {
                let remedy = bridge(kind, declared.takes[0]);
                format!("`{name}` takes {wanted}, but `{other}` gives {kind}{remedy}")
            }
            Some(kind) if value.is_some() && kind != Kind::Features => {
                format!("`{other}` gives {kind}, and only features have values to choose from")
            }
            Some(Kind::Windows) if taken.contains(&Kind::Windows) => {
                format!("`{name}` takes the windows of one node; join the signals before it")
            }
            Some(kind) if declared.gives == Gives::Same && taken.iter().any(|&k| k != kind) => {
                format!("`{name}` takes inputs of one kind, but `{other}` adds {kind}")
            }
            Some(kind) => {
                taken.push(kind);
                continue;
            }
        };
        faults.add(place, message);
    }
    (faults.0.len() == before).then_some(taken)
}

fn bridge(from: Kind, to: Kind) -> &'static str {
    match (from, to) {
        (Kind::Signal, Kind::Windows) => "; put a `window` between them",
        (Kind::Signal, Kind::Features) => "; put a `window` and a measure between them",
        (Kind::Windows, Kind::Features) => "; put a measure between them",
        (Kind::Features, Kind::Events) => "; put a `threshold` between them",
        _ => "; choose another input",
    }
}
