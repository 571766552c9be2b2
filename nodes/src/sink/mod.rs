//! `sink`: any →. `values: { type: sink, input: apen, path: apen.csv }`

mod edf;
mod events;
mod json_lines;
mod lines;
mod outlet;
mod parquet;
mod picture;
mod scene;
mod summary;
mod table;
mod watch;
mod xdf;

use std::path::Path;

use ictal_engine::{
    Arguments, BadParameter, Built, Gives, GraphNode, Input, Kind, Node, NodeType, Parameter,
    Result, Setup, Stream,
};

use ictal_formats::edf::Variant;
use ictal_formats::xdf::is_original;

pub use json_lines::event_json;
pub use watch::Watch;

use crate::outputs::Output;
use crate::{Context, lsl, outputs};
use Kind::{Events, Features, Signal, Windows};

/// A file format, and the kinds that one file of it can hold together.
struct Format {
    extension: &'static str,
    holds: &'static [&'static [Kind]],
    /// Whether the means of its features go into a cohort's table.
    is_table: bool,
    open: fn(&Setup<'_>, Output) -> Result<Box<dyn Node>>,
}

const PICTURE: &[&[Kind]] = &[&[Signal, Features, Events]];

const FORMATS: &[Format] = &[
    Format {
        extension: "csv",
        holds: &[&[Signal], &[Windows], &[Features]],
        is_table: true,
        open: |setup, output| table::open(setup, output, b','),
    },
    Format {
        extension: "tsv",
        holds: &[&[Signal], &[Windows], &[Features], &[Events]],
        is_table: true,
        open: |setup, output| match setup.inputs.events.is_empty() {
            true => table::open(setup, output, b'\t'),
            false => events::open(setup, output),
        },
    },
    Format {
        extension: "jsonl",
        holds: &[&[Signal], &[Windows], &[Features, Events]],
        is_table: true,
        open: json_lines::open,
    },
    Format {
        extension: "parquet",
        holds: &[&[Signal], &[Features], &[Events]],
        is_table: true,
        open: parquet::open,
    },
    Format {
        extension: "edf",
        holds: &[&[Signal, Events]],
        is_table: false,
        open: |setup, output| edf::open(setup, output, Variant::Edf),
    },
    Format {
        extension: "bdf",
        holds: &[&[Signal, Events]],
        is_table: false,
        open: |setup, output| edf::open(setup, output, Variant::Bdf),
    },
    Format { extension: "xdf", holds: &[&[Signal]], is_table: false, open: xdf::open },
    Format { extension: "html", holds: PICTURE, is_table: false, open: picture::report },
    Format { extension: "svg", holds: PICTURE, is_table: false, open: picture::figure },
];

pub fn declare() -> NodeType {
    let help = "Writes its inputs. The extension picks the format.";
    let path = format!(
        "A file inside the output folder ({}), `-` for JSON Lines on standard output, or \
         `lsl:NAME` for an LSL stream.",
        extensions(FORMATS.iter())
    );
    NodeType::new("sink", help, &[Signal, Windows, Features, Events], Gives::Nothing, build)
        .parameter(Parameter::text("path", &path).required())
        .parameter(Parameter::span("from", "The time at which a .svg figure begins."))
        .parameter(Parameter::span("to", "The time at which a .svg figure ends."))
        .rule(check)
        .apart(draws_picture)
}

/// Whether a sink writes a report or a figure.
pub fn draws_picture(arguments: &Arguments) -> bool {
    format(arguments).is_ok_and(|format| format.holds == PICTURE)
}

fn check(arguments: &Arguments) -> Result<()> {
    let is_figure = outlet_name(arguments)?.is_none() && format(arguments)?.extension == "svg";
    match ["from", "to"].into_iter().find(|&name| arguments.given(name) && !is_figure) {
        Some(name) => {
            let why = format!("`{name}` is for a .svg figure; any other sink takes everything");
            Err(BadParameter::new(name, why).into())
        }
        None => Ok(()),
    }
}

/// The name in a path `lsl:NAME`.
fn outlet_name(arguments: &Arguments) -> Result<Option<String>> {
    match arguments.get::<String>("path")?.strip_prefix(lsl::PREFIX) {
        Some("") => Err(BadParameter::new("path", "name the stream, as in `lsl:alarms`").into()),
        name => Ok(name.map(String::from)),
    }
}

fn is_report(node: &GraphNode) -> bool {
    node.node_type.name == "sink" && format(&node.arguments).is_ok_and(|f| f.extension == "html")
}

/// The sink's inputs as the graph names them.
fn inputs<'a>(setup: &Setup<'a>) -> &'a [Input] {
    setup.graph.nodes.iter().find(|node| node.name == setup.name).map_or(&[], |node| &node.inputs)
}

fn extensions<'a>(formats: impl Iterator<Item = &'a Format>) -> String {
    formats.map(|format| format!(".{}", format.extension)).collect::<Vec<_>>().join(", ")
}

fn format(arguments: &Arguments) -> Result<&'static Format> {
    let path: String = arguments.get("path")?;
    outputs::relative(&path)?;
    let extension = if path == "-" { Some("jsonl".as_ref()) } else { Path::new(&path).extension() };
    let extension = extension.filter(|_| !path.starts_with(lsl::PREFIX));
    let named =
        |format: &&Format| extension.is_some_and(|e| e.eq_ignore_ascii_case(format.extension));
    FORMATS.iter().find(named).ok_or_else(|| {
        let why = format!("`{path}` names no format; end it in {}", extensions(FORMATS.iter()));
        BadParameter::new("path", why).into()
    })
}

/// For the formats that are complete only at the end.
fn warn_if_live(setup: &Setup<'_>) -> Result<()> {
    if Context::of(setup)?.live {
        setup.journal.warn(format!(
            "`{}` can be read only once the run has ended; .csv, .jsonl and .xdf survive a crash",
            setup.name
        ));
    }
    Ok(())
}

fn build(setup: &Setup<'_>) -> Result<Built> {
    let present =
        |kind: &Kind| inputs(setup).iter().any(|i| setup.graph.nodes[i.node].gives == Some(*kind));
    let kinds: Vec<Kind> =
        [Signal, Windows, Features, Events].into_iter().filter(present).collect();
    let context = Context::of(setup)?;
    let (writer, is_table) = match (outlet_name(setup.arguments)?, &kinds[..]) {
        (None, _) => open_file(setup, &kinds)?,
        (Some(name), [Signal | Features | Events]) => (outlet::open(setup, &name)?, true),
        _ => {
            let why =
                "an LSL stream carries one of signal, features and events; use a sink for each";
            return Err(BadParameter::new("path", why).into());
        }
    };
    Built::new(summary::Summarizing::new(writer, setup, context, is_table), Stream::default())
}

/// Also says whether it is a table.
fn open_file(setup: &Setup<'_>, kinds: &[Kind]) -> Result<(Box<dyn Node>, bool)> {
    let format = format(setup.arguments)?;
    let fits =
        |format: &&Format| format.holds.iter().any(|set| kinds.iter().all(|k| set.contains(k)));
    if !fits(&format) {
        let kinds = kinds.iter().map(Kind::to_string).collect::<Vec<_>>().join(" with ");
        let remedy = match extensions(FORMATS.iter().filter(fits)) {
            none if none.is_empty() => "use a sink for each".into(),
            others => format!("use {others}"),
        };
        let why = format!("a .{} file cannot hold {kinds}; {remedy}", format.extension);
        return Err(BadParameter::new("path", why).into());
    }
    let (context, path): (_, String) = (Context::of(setup)?, setup.get("path")?);
    let output = context.outputs.claim(setup.name, &path)?;
    let exists = output.path().is_some_and(|path| path.metadata().is_ok_and(|file| file.len() > 0));
    if context.live && setup.inputs.signal.is_some() && exists {
        let why = format!(
            "`{path}` exists, and a live run never overwrites a recording; choose another path, or \
             -o DIR"
        );
        return Err(BadParameter::new("path", why).into());
    }
    if format.extension == "xdf" && exists && output.path().is_some_and(is_original) {
        let why =
            format!("`{path}` was made by --record, and is kept; choose another path, or -o DIR");
        return Err(BadParameter::new("path", why).into());
    }
    Ok(((format.open)(setup, output)?, format.is_table))
}
