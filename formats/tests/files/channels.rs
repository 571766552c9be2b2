use std::path::Path;

use ictal_formats::channels::{choose, pick};
use ictal_formats::{Role, describe_channel, is_recording};

use crate::support::*;

const LABELS: [&str; 9] =
    ["EEG Fp1-Ref", "EEG T3-REF", "F7-T7", "T8-P8-0", "T8-P8-1", "ECG1", "ECG2", "Fc5.", "1"];

#[test]
fn labels_are_found_as_people_type_them() {
    let cases: [(&[&str], &[usize]); 11] = [
        (&["fp1"], &[0]),
        (&["EEG T7", "FP1-ref"], &[1, 0]),
        (&["f7-t3"], &[2]),
        (&["T4-T6", "T8-P8-1"], &[3, 4]),
        (&["1", "FC5"], &[8, 7]),
        (&["ecg?", "ECG1"], &[5, 6]),
        (&["EEG *"], &[0, 1]),
        (&["F*"], &[0, 2, 7]),
        (&["!ECG*", "!T8-P8", "!absent"], &[0, 1, 2, 7, 8]),
        (&["!ECG2", "E*"], &[0, 1, 5]),
        (&[], &[0, 1, 2, 3, 4, 5, 6, 7, 8]),
    ];
    for (patterns, expected) in cases {
        assert_eq!(pick(&strings(&LABELS), &strings(patterns)).unwrap(), expected, "{patterns:?}");
    }
    assert_eq!(pick(&strings(&["T3", "T7"]), &strings(&["t7", "t3"])).unwrap(), [1, 0]);
    assert_eq!(pick(&strings(&["EEG F1-Ref-0", "EEG F1-Ref-1"]), &strings(&["f1"])).unwrap(), [0]);
}

#[test]
fn a_miss_names_the_nearest_label() {
    let error = |pattern| pick(&strings(&LABELS), &strings(&[pattern])).unwrap_err().0;
    assert_says(&error("F7-T9"), "did you mean `F7-T7`?");
    assert_says(&error("FP1-T7"), "a `montage` node with `bipolar`");
    assert_says(&error("!*"), "no channel is left");
}

#[test]
fn chosen_channels_share_a_rate() {
    let channels = [("A", 256.0), ("B", 256.0), ("ECG", 999.41211), ("Status", 256.0)]
        .map(|(label, rate)| describe_channel(0, label, "uV", rate).0);
    let choice = |patterns: &[&str], rate| choose(&channels, &strings(patterns), rate);
    assert_eq!(choice(&[], None).unwrap().indices, [0, 1]);
    assert_eq!(choice(&["*"], None).unwrap().indices, [0, 1]);
    assert_eq!(choice(&["Status", "A"], None).unwrap().indices, [3, 0]);
    assert_eq!(choice(&[], Some(999.412)).unwrap().rate, 999.41211);
    assert_says(&choice(&["A", "ECG"], None).unwrap_err().0, "differ in rate");
    assert_says(&choice(&[], Some(100.0)).unwrap_err().0, "`resample`");
}

#[test]
fn auxiliary_channels_are_told_by_their_labels() {
    let role = |label| describe_channel(0, label, "", 1.0).0.role;
    assert_eq!(["STI 014", "Acc_X", "DIG DTRIG", "-"].map(role), [Role::Auxiliary; 4]);
    assert_eq!(["ACC1", "ECG", "1", "ST1"].map(role), [Role::Signal; 4]);
    assert_eq!(
        choose(&[describe_channel(0, "sample", "", 1.0).0], &[], None).unwrap().indices,
        [0]
    );
}

#[test]
fn recordings_are_told_from_their_companions() {
    for name in
        ["sub-1_eeg.edf", "N001.TXT", "a.BDF", "a.vhdr", "a.xdf", "a.npy", "eeg_samples.csv"]
    {
        assert!(is_recording(Path::new(name)), "{name}");
    }
    #[rustfmt::skip]
    let others = [
        "a.eeg", "a.vmrk", "sub-1_events.tsv", "events.tsv", "sub-1_channels.tsv", "participants.tsv",
        "sub-1_eeg.json", "chb05-summary.txt", "README.txt", "._a.edf", "a.edf.seizures", "SHA256SUMS.txt",
    ];
    for name in others {
        assert!(!is_recording(Path::new(name)), "{name}");
    }
}
