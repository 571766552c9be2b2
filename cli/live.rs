//! The flags of a live run.

use ictal_study::Job;

use crate::options::positive;

#[derive(clap::Args)]
pub struct Live {
    /// Replay a file at its own pace, and write the results as they come
    #[arg(long)]
    live: bool,
    /// Replay so many times faster
    #[arg(long, value_name = "FACTOR", value_parser = positive, requires = "live")]
    speed: Option<f64>,
}

impl Live {
    pub fn apply(&self, job: Job) -> Job {
        Job { live: self.live, speed: self.speed.unwrap_or(job.speed), ..job }
    }
}
