//! Montages, resampling and the binary outputs, through the command.

use std::f64::consts::TAU;

use crate::support::{Scratch, noise};

/// Runs `node` as `it`, between a source and `out.csv`, on `in.csv`.
fn graph(node: &str) -> String {
    format!(
        "version: 1\nnodes:\n  eeg: {{ type: source }}\n  it: {{ input: eeg, {node} }}\n  \
         out: {{ type: sink, input: it, path: out.csv }}\n"
    )
}

fn montage_of(parameters: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("g.yaml", graph(&format!("type: montage, {parameters}")));
    scratch.write("in.csv", "EEG Fp1-Ref,EEG F7-Ref,EEG T3-Ref,A1\n1,2,4,9\n0,,3,1\n");
    scratch
}

#[test]
fn a_montage_subtracts_its_reference() {
    let all = "EEG Fp1-Ref,EEG F7-Ref,EEG T3-Ref";
    for (parameters, expected) in [
        ("reference: average", format!("time,{all},A1\n0,-3,-2,0,5\n1,NaN,NaN,NaN,NaN\n")),
        ("reference: a1", format!("time,{all}\n0,-8,-7,-5\n1,-1,NaN,2\n")),
        ("reference: [Fp1, A1]", format!("time,{all},A1\n0,-4,-3,-1,4\n1,-0.5,NaN,2.5,0.5\n")),
        ("bipolar: [T7-A1, Fp1-Ref-A1]", "time,T7-A1,Fp1-Ref-A1\n0,-5,-8\n1,2,-1\n".into()),
        ("bipolar: longitudinal", "time,Fp1-F7,F7-T7\n0,-1,-2\n1,NaN,NaN\n".into()),
    ] {
        let scratch = montage_of(parameters);
        scratch.ok("run g.yaml in.csv --rate 1 -o o");
        assert_eq!(scratch.read("o/out.csv"), expected, "{parameters}");
    }
}

#[test]
fn a_wrong_montage_is_explained() {
    for (parameters, said) in [
        ("bipolar: [Fp1-F8]", "did you mean"),
        ("bipolar: banana", "`longitudinal`"),
        ("reference: Cz", "no channel matches `Cz`"),
        ("reference: A1, bipolar: transverse", "not both"),
    ] {
        montage_of(parameters).fails("check g.yaml in.csv --rate 1", 2, &[said]);
    }
}

#[test]
fn a_pair_is_dead_only_while_both_electrodes_are() {
    let scratch = Scratch::new();
    let dying = |seed| [noise(seed, 200), vec![seed as f64; 200]].concat();
    scratch.write_channels("in.csv", &[("A", dying(1)), ("B", dying(2)), ("C", noise(3, 400))]);
    scratch.write(
        "g.yaml",
        "version: 1\nnodes:\n  eeg: { type: source }\n  clean: { type: filter, input: eeg, low: 1 }\n  \
         pairs: { type: montage, input: clean, bipolar: [A-B, A-C] }\n  \
         slow: { type: resample, input: pairs, rate: 60 }\n  \
         frames: { type: window, input: slow, length: 1s }\n  lz: { type: lz, input: frames }\n  \
         out: { type: sink, input: lz, path: out.csv }\n",
    );
    for chunk in [1, 7, 1000] {
        scratch.ok(&format!("run g.yaml in.csv --rate 100 -o o{chunk} --chunk {chunk}"));
        let rows = scratch.table(&format!("o{chunk}/out.csv")).1;
        let dead: Vec<_> = rows.iter().map(|row| (row[2].is_nan(), row[3].is_nan())).collect();
        assert_eq!(dead, [(false, false), (false, false), (true, false), (true, false)]);
    }
}

/// Two stretches of a 3 Hz sine at 100 Hz, with a gap between them.
fn interrupted_sine() -> Scratch {
    let scratch = Scratch::new();
    let time: Vec<f64> = (0..300).chain(451..750).map(|i| f64::from(i) / 100.0).collect();
    let sine = time.iter().map(|t| (TAU * 3.0 * t).sin()).collect();
    scratch.write_channels("in.csv", &[("time", time), ("Cz", sine)]);
    scratch
}

#[test]
fn resampling_keeps_times_and_gaps_at_any_chunk_size() {
    let scratch = interrupted_sine();
    for rate in [25.0, 64.0, 100.0, 256.0] {
        scratch.write("g.yaml", graph(&format!("type: resample, rate: {rate}")));
        scratch.ok("run g.yaml in.csv -o whole");
        for chunk in [1, 13] {
            scratch.ok(&format!("run g.yaml in.csv -o cut --chunk {chunk}"));
            assert_eq!(scratch.read("cut/out.csv"), scratch.read("whole/out.csv"));
        }
        let rows = scratch.table("whole/out.csv").1;
        let times =
            (0..2000).map(|i| f64::from(i) / rate).filter(|t| *t < 3.0 || (4.51..7.5).contains(t));
        assert_eq!(rows.iter().map(|row| row[0]).collect::<Vec<_>>(), times.collect::<Vec<_>>());
        for row in
            rows.iter().filter(|row| (0.5..2.5).contains(&row[0]) || (5.0..7.0).contains(&row[0]))
        {
            assert!((row[1] - (TAU * 3.0 * row[0]).sin()).abs() < 3e-3, "{rate} Hz: {row:?}");
        }
    }
    scratch.write("g.yaml", graph("type: resample, rate: 1e6"));
    scratch.fails("check g.yaml in.csv", 2, &["between"]);
}

#[test]
fn binary_outputs_do_not_depend_on_the_chunk_size() {
    let scratch = interrupted_sine();
    for name in ["out.parquet", "out.edf", "out.bdf"] {
        scratch.write("g.yaml", graph("type: filter, high: 20").replace("out.csv", name));
        let bytes = [1, 1000].map(|chunk| {
            scratch.ok(&format!("run g.yaml in.csv -o o{chunk} --chunk {chunk}"));
            std::fs::read(scratch.path(format!("o{chunk}/{name}"))).unwrap()
        });
        assert!(bytes[0].len() > 1200 && bytes[0] == bytes[1], "{name}");
    }
}

#[test]
fn a_filter_recovers_after_an_empty_cell() {
    let scratch = Scratch::new();
    scratch.write("g.yaml", graph("type: filter, high: 20")).write("in.csv", "A,B\n5,1\n,1\n5,1\n");
    scratch.ok("run g.yaml in.csv --rate 100 -o o");
    let rows = scratch.table("o/out.csv").1;
    assert!(rows[1][1].is_nan() && (rows[2][1] - 5.0).abs() < 1e-9);
}
