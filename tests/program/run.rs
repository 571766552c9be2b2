//! One graph on one recording.

use crate::support::{Scratch, noise};

const APEN: &str = "version: 1
nodes:
  eeg:    { type: source, channels: [FP1-F7, F7-T7] }
  clean:  { type: filter, input: eeg, low: 0.5, high: 40, order: 4 }
  frames: { type: window, input: clean, length: 250 samples, step: 30 samples }
  apen:   { type: apen, input: frames, m: 2, r: 0.25 }
  alarm:  { type: threshold, input: apen, below: 0.5, for: 5s }
  values: { type: sink, input: apen, path: apen.csv }
  events: { type: sink, input: alarm, path: events.tsv }
";

#[test]
fn apen_finds_the_simulated_seizure() {
    let scratch = Scratch::new();
    scratch.write("g.yaml", APEN).fails(
        "run g.yaml demo",
        0,
        &["simulated", "Found 1 event", "apen.csv"],
    );
    let (header, rows) = scratch.table("apen.csv");
    assert_eq!(header, ["start", "end", "FP1-F7:apen", "F7-T7:apen"]);
    assert_eq!(rows.len(), (300 * 256 - 250) / 30 + 1);
    assert_eq!(rows[1][..2], [30.0 / 256.0, 280.0 / 256.0]);
    let record = scratch.json("run.json");
    let [onset, duration] =
        ["onset", "duration"].map(|key| record["events"][0][key].as_f64().unwrap());
    assert!((179.0..190.0).contains(&onset) && (215.0..222.0).contains(&(onset + duration)));
    assert_eq!(record["input"]["simulated"], true);
    assert!(
        scratch.read("events.tsv").contains(&format!("\n{onset:.2}\t{duration:.2}\tsz\tn/a\t"))
    );
}

#[test]
fn a_recording_without_events_gets_a_background_row() {
    let scratch = Scratch::new();
    scratch.write_channels("x.csv", &[("FP1-F7", noise(1, 2560)), ("F7-T7", noise(2, 2560))]);
    scratch.write("g.yaml", APEN).ok("run g.yaml x.csv --rate 256");
    assert_eq!(
        scratch.read("events.tsv"),
        "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n\
         0.00\t10.00\tbckg\tn/a\tn/a\tn/a\t10.00\n"
    );
}

#[test]
fn the_resolved_graph_runs_again() {
    let scratch = Scratch::new();
    scratch.write("g.yaml", APEN).ok("run g.yaml demo:20s -o a --set apen.m=1");
    scratch.write("again.yaml", scratch.json("a/run.json")["graph"].to_string());
    scratch.ok("run again.yaml demo:20s -o b");
    assert_eq!(scratch.read("a/apen.csv"), scratch.read("b/apen.csv"));
}

#[test]
fn standard_output_gets_json_lines() {
    let scratch = Scratch::new();
    scratch.write("x.txt", "1\n2.5\n");
    scratch.write("g.yaml", "nodes:\n  a: { type: source, path: x.txt, rate: 2 }\n  b: { type: sink, input: a, path: - }");
    let lines = scratch.ok("run g.yaml").stdout;
    let second: serde_json::Value = serde_json::from_str(lines.lines().nth(1).unwrap()).unwrap();
    assert_eq!(
        second,
        serde_json::json!({ "type": "sample", "time": 0.5, "values": { "ch1": 2.5 } })
    );
}

#[test]
fn a_mistyped_exclusion_is_warned_of() {
    Scratch::new().fails(
        "run diambra demo:2s --set eeg.channels=!F7-T9",
        0,
        &["nothing to leave out"],
    );
}
