//! A JSON Schema of graphs, for completion in editors.

use ictal_engine::{NodeType, Parameter, ParameterKind, Registry, argument_json, default_of};
use serde_json::{Value, json};

const SPAN: &str = r"^[0-9.eE+-]+ *(samples?|ms|s|sec|seconds?|min|minutes?|h|hours?)$";

pub fn schema(registry: &Registry) -> Value {
    let name = |node: &NodeType| json!({ "const": node.name, "description": node.help });
    let node = json!({
        "type": "object",
        "required": ["type"],
        "properties": { "type": { "oneOf": registry.types().map(name).collect::<Value>() } },
        "allOf": registry.types().map(keys_of).collect::<Value>(),
    });
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "ictal graph",
        "type": "object",
        "required": ["nodes"],
        "additionalProperties": false,
        "properties": {
            "version": { "const": 1 },
            "description": { "type": "string" },
            "nodes": { "type": "object", "additionalProperties": node },
        },
    })
}

fn one_or_list(one: Value) -> Value {
    json!({ "anyOf": [one, { "type": "array", "items": one, "minItems": 1 }] })
}

/// YAML reads a label such as `1` as a number.
fn text() -> Value {
    json!({ "type": ["string", "number", "boolean"] })
}

fn keys_of(node: &NodeType) -> Value {
    let (mut keys, mut required) = (json!({ "type": true }), Vec::new());
    if !node.takes.is_empty() {
        keys["input"] = one_or_list(text());
        keys["input"]["description"] = json!("The node, or nodes, that it takes its data from.");
        required.push("input");
    }
    for parameter in &node.parameters {
        keys[&parameter.name] = value_of(parameter);
        required.extend(parameter.required.then_some(parameter.name.as_str()));
    }
    json!({
        "if": { "required": ["type"], "properties": { "type": { "const": node.name } } },
        "then": { "properties": keys, "required": required, "additionalProperties": false },
    })
}

fn value_of(parameter: &Parameter) -> Value {
    let number = |kind: &str| {
        let lower = if parameter.excludes_minimum { "exclusiveMinimum" } else { "minimum" };
        let bounds = [(lower, parameter.minimum), ("maximum", parameter.maximum)];
        let bounds = bounds.into_iter().filter_map(|(key, bound)| Some((key, json!(bound?))));
        bounds.chain([("type", json!(kind))]).collect::<Value>()
    };
    let words = json!({ "enum": parameter.words });
    let mut value = match parameter.kind {
        ParameterKind::Integer => number("integer"),
        ParameterKind::Number => number("number"),
        ParameterKind::Flag => json!({ "type": "boolean" }),
        ParameterKind::Choice => words.clone(),
        ParameterKind::Span => json!({ "type": "string", "pattern": SPAN }),
        ParameterKind::Numbers => one_or_list(number("number")),
        ParameterKind::Texts => one_or_list(text()),
        ParameterKind::Groups => {
            json!({ "type": "object", "additionalProperties": one_or_list(text()) })
        }
        _ => text(),
    };
    if parameter.kind != ParameterKind::Choice && !parameter.words.is_empty() {
        value = json!({ "anyOf": [value, words] });
    }
    let unit =
        if parameter.unit.is_empty() { String::new() } else { format!(" In {}.", parameter.unit) };
    value["description"] = json!(parameter.help.clone() + &unit);
    if let Some(default) = parameter.default.as_ref().and(default_of(parameter).ok()) {
        value["default"] = argument_json(&default);
    }
    value
}
