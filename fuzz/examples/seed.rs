//! Starts each target's corpus with valid files.

use std::{fs, io, path::Path};

use ictal_fuzz::exercise::{PARSERS, valid_inputs};

fn main() -> io::Result<()> {
    for parser in PARSERS {
        let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(parser);
        fs::create_dir_all(&corpus)?;
        for (n, input) in valid_inputs(parser).iter().enumerate() {
            fs::write(corpus.join(format!("seed-{n}")), input)?;
        }
    }
    Ok(())
}
