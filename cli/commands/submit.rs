use std::ffi::OsString;

use ictal_engine::Error;
use ictal_study::cohort::Cohort;
use ictal_study::cohort::slurm::{LOGS, Submission};

use crate::options::{Work, count};
use crate::terminal::{counted, say};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    work: Work,
    /// The size of the array, at most one task per recording
    #[arg(long, value_name = "N", value_parser = count, default_value = "100")]
    tasks: usize,
    /// Return when the tables are gathered, with the cohort's exit status
    #[arg(long)]
    wait: bool,
    /// Options for sbatch, such as `-- --partition=short --time=1:00:00`
    #[arg(last = true, value_name = "SBATCH")]
    options: Vec<OsString>,
}

impl Arguments {
    pub fn run(self) -> Result<(), Error> {
        let ((job, inputs), folder) = (self.work.job()?, &self.work.output);
        let recordings = Cohort::new(&job, &inputs, folder)?.members.len();
        let (tasks, threads) = (self.tasks.min(recordings), self.work.threads);
        let arguments = self.work.arguments();
        let submission = Submission { arguments, folder, tasks, threads, options: &self.options };
        let array = submission.submit_array()?;
        let (recordings, tasks) = (counted(recordings, "recording"), counted(tasks, "task"));
        say(&format!(
            "Submitted {recordings} as job {array}, in {tasks}; logs go to {}",
            folder.join(LOGS).display()
        ));
        let gatherer = submission.submit_gather(&array, self.wait)?;
        if self.wait {
            return super::gather::gather(folder);
        }
        say(&format!("Job {gatherer} will gather the tables"));
        Ok(())
    }
}
