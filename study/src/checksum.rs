//! SHA-256, as `sha256sum` prints it.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use ictal_engine::Error;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Checksum {
    /// Without its folder.
    pub file: String,
    pub sha256: String,
}

fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn of_text(text: &str) -> String {
    hex(&Sha256::digest(text))
}

pub fn of_file(path: &Path) -> Result<Checksum, Error> {
    let digest = || -> io::Result<String> {
        let (mut file, mut hasher, mut buffer) =
            (File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
        loop {
            match file.read(&mut buffer)? {
                0 => return Ok(hex(&hasher.finalize())),
                count => hasher.update(&buffer[..count]),
            }
        }
    };
    let sha256 = digest().map_err(|why| Error::Run(format!("{}: {why}", path.display())))?;
    Ok(Checksum { file: path.file_name().unwrap_or_default().display().to_string(), sha256 })
}

/// Leaves out pipes, which can be read only once.
pub fn of_files(paths: &[PathBuf]) -> Result<Vec<Checksum>, Error> {
    paths.iter().filter(|path| path.is_file()).map(|path| of_file(path)).collect()
}
