use ictal_engine::Error;

use crate::labelled::Labelled;
use crate::terminal::print;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    table: Labelled,
}

impl Arguments {
    pub fn run(self) -> Result<(), Error> {
        print(&String::from_utf8_lossy(&ictal_study::integrate(&self.table.read()?)))
    }
}
