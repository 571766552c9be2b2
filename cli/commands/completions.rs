use clap::CommandFactory;
use ictal_engine::Error;

use crate::terminal::print;

#[derive(clap::Args)]
pub struct Arguments {
    shell: clap_complete::Shell,
}

impl Arguments {
    pub fn run(self) -> Result<(), Error> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Arguments::command(), "ictal", &mut script);
        print(&String::from_utf8_lossy(&script))
    }
}
