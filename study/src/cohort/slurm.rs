//! Hands a cohort to Slurm: an array of shards, and a job that gathers once they have all ended.

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use ictal_engine::Error;

/// Within the output folder.
pub const LOGS: &str = "slurm-logs";

pub struct Submission<'a> {
    /// Those of `ictal run`, without `--shard` and `--threads`.
    pub arguments: Vec<OsString>,
    pub folder: &'a Path,
    pub tasks: usize,
    /// Default: the CPUs that Slurm gives a task.
    pub threads: Option<usize>,
    /// Passed on to `sbatch` as they are.
    pub options: &'a [OsString],
}

/// One word for `sh`, whatever it holds.
fn quote(word: &OsStr) -> Vec<u8> {
    let pieces: Vec<&[u8]> = word.as_encoded_bytes().split(|&byte| byte == b'\'').collect();
    [b"'", &pieces.join(&b"'\\''"[..])[..], b"'"].concat()
}

impl Submission<'_> {
    /// Gives the array's job ID.
    pub fn submit_array(&self) -> Result<String, Error> {
        let threads =
            self.threads.map_or("\"${SLURM_CPUS_PER_TASK:-1}\"".into(), |n| n.to_string());
        let command =
            format!("run --threads {threads} --shard \"$SLURM_ARRAY_TASK_ID/{}\"", self.tasks);
        let own = ["--job-name=ictal".into(), format!("--array=1-{}", self.tasks)];
        self.sbatch(&command, &self.arguments, "%A_%a.log", &own)
    }

    /// Gives the job's ID, after it has ended if `wait` is set.
    pub fn submit_gather(&self, array: &str, wait: bool) -> Result<String, Error> {
        let mut own =
            vec!["--job-name=ictal-gather".into(), format!("--dependency=afterany:{array}")];
        own.extend(wait.then(|| "--wait".into()));
        self.sbatch("gather --", &[self.folder.into()], "%j-gather.log", &own)
    }

    fn sbatch(
        &self,
        command: &str,
        arguments: &[OsString],
        log: &str,
        own: &[String],
    ) -> Result<String, Error> {
        let logs = std::path::absolute(self.folder.join(LOGS)).map_err(Error::run)?;
        std::fs::create_dir_all(&logs)
            .map_err(|why| Error::Run(format!("{}: {why}", logs.display())))?;
        let program = std::env::current_exe().map_err(Error::run)?;
        let mut script =
            [b"#!/bin/sh\nexec ", &quote(program.as_ref())[..], b" ", command.as_bytes()].concat();
        arguments.iter().for_each(|argument| script.extend([b" ", &quote(argument)[..]].concat()));
        script.push(b'\n');

        let pattern = logs.to_string_lossy().replace('%', "%%");
        let mut sbatch = Command::new("sbatch");
        sbatch
            .arg("--parsable")
            .arg(format!("--output={pattern}/{log}"))
            .args(self.options)
            .args(own);
        let mut child =
            sbatch.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(|why| {
                Error::Run(format!(
                    "cannot run sbatch: {why}; with another scheduler, use `run --shard I/N`"
                ))
            })?;
        // If sbatch has refused already, its message says more than a closed pipe does.
        let _ = child.stdin.take().map(|mut input| input.write_all(&script));
        let answer = child.wait_with_output().map_err(Error::run)?;
        let id =
            String::from_utf8_lossy(&answer.stdout).lines().last().unwrap_or_default().to_string();
        match id.split(';').next().filter(|id| id.parse::<u64>().is_ok()) {
            Some(id) => Ok(id.into()),
            None => Err(Error::Run(format!("sbatch did not take the job ({})", answer.status))),
        }
    }
}
