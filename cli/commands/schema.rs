use ictal_engine::Error;

use crate::options::Plugins;
use crate::terminal::print;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    plugins: Plugins,
}

impl Arguments {
    pub fn run(self) -> Result<(), Error> {
        print(&format!("{:#}\n", ictal_nodes::manual::schema(&self.plugins.registry()?)))
    }
}
