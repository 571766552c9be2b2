use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;
use ictal_engine::Error;
use ictal_study::validation::{Settings, Validation, cross_validate};

use crate::labelled::Labelled;
use crate::terminal::{print, say};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    table: Labelled,
    /// Where the results go [default: the table's folder]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The neighbours that vote
    #[arg(short, default_value = "5")]
    k: NonZeroUsize,
    /// The parts into which the recordings are split
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = within(2, u64::from(u32::MAX)))]
    folds: usize,
    /// How often they are shuffled and split anew
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = within(1, 1000))]
    repeats: usize,
    /// Chooses the shuffles
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Keep, within each fold, the N features that separate the classes best
    #[arg(long, value_name = "N")]
    select: Option<NonZeroUsize>,
}

fn within(least: u64, most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=most)
}

impl Arguments {
    pub fn run(self) -> Result<(), Error> {
        let Self { table, output, k, folds, repeats, seed, select } = self;
        let settings =
            Settings { k: k.get(), folds, repeats, seed, select: select.map(usize::from) };
        let path = table.path();
        let beside = path.parent().filter(|parent| !parent.as_os_str().is_empty());
        let folder = output.as_deref().or(beside).unwrap_or(Path::new("."));
        Validation::spare(&path, folder)?;
        let validation = cross_validate(table.read()?, settings)?;
        validation.write(folder)?;
        print(&validation.to_string())?;
        let page = ictal_study::cohort::refresh_page(folder)?;
        say(&super::gather::wrote(folder, Validation::FILES.into_iter().chain(page)));
        Ok(())
    }
}
