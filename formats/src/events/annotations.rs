//! Recognizes seizures in the free text of annotations.

use super::Event;

#[rustfmt::skip]
const SEIZURE: &[&str] = &[
    "sz", "seiz", "seizure", "seizures", "ictal", "anfall", "crise", "crisi", "crisis", "aanval",
    // The seizure types of the Temple University corpus.
    "fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz",
];
const DENIAL: &[&str] =
    &["no", "non", "not", "pre", "post", "inter", "free", "without", "psychogenic", "nonepileptic"];
const END: &[&str] =
    &["end", "ends", "ended", "ending", "offset", "off", "stop", "stops", "over", "ende", "fin"];

/// In lower case, split at anything but letters and within `SeizureOnset`.
fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for c in text.chars() {
        spaced.extend((after_lower && c.is_uppercase()).then_some(' '));
        spaced.push(if c.is_alphabetic() { c } else { ' ' });
        after_lower = c.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

#[derive(PartialEq)]
enum Mark {
    Seizure,
    End,
    Other,
}

fn mark(text: &str) -> Mark {
    if text.get(..3).is_some_and(|head| head.eq_ignore_ascii_case("sz_"))
        && !END.contains(&text[3..].to_lowercase().as_str())
    {
        return Mark::Seizure;
    }
    let words = words(text);
    let Some(at) = words.iter().position(|word| SEIZURE.contains(&word.as_str())) else {
        return Mark::Other;
    };
    // "Seizure, no clinical signs" is a seizure; "no seizure" and "seizure free" are none.
    if words[..at].iter().any(|word| DENIAL.contains(&word.as_str()))
        || words.get(at + 1).is_some_and(|word| word == "free")
    {
        return Mark::Other;
    }
    // "Seizure over the left temple" is no end.
    let ends = |(i, word): (usize, &String)| {
        END.contains(&word.as_str()) && (i + 1 == words.len() || !matches!(&**word, "over" | "off"))
    };
    if words.iter().enumerate().any(ends) { Mark::End } else { Mark::Seizure }
}

pub fn marks_seizure(text: &str) -> bool {
    mark(text) == Mark::Seizure
}

/// Ends each seizure that has no duration at the next end mark, unless another seizure comes first.
pub fn join_pairs(sorted: Vec<Event>) -> Vec<Event> {
    let mut joined: Vec<Event> = Vec::new();
    let mut open = None;
    for event in sorted {
        match mark(&event.kind) {
            Mark::Seizure => open = (event.duration == 0.0).then_some(joined.len()),
            Mark::End => {
                if let Some(onset) = open.take() {
                    joined[onset].duration = event.onset - joined[onset].onset;
                    continue;
                }
            }
            Mark::Other => {}
        }
        joined.push(event);
    }
    joined
}
