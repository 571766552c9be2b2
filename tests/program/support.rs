use std::path::{Path, PathBuf};
use std::process::Command;

/// An empty folder to run the command in.
pub struct Scratch(tempfile::TempDir);

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    /// A CSV file with a header and a column per channel.
    pub fn write_channels(&self, name: &str, channels: &[(&str, Vec<f64>)]) -> &Self {
        let cell = |x: f64| if x.is_nan() { "NaN".into() } else { x.to_string() };
        let header = channels.iter().map(|channel| channel.0).collect::<Vec<_>>().join(",");
        let rows = (0..channels[0].1.len()).map(|row| {
            channels.iter().map(|c| cell(c.1[row])).collect::<Vec<_>>().join(",") + "\n"
        });
        self.write(name, header + "\n" + &rows.collect::<String>())
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|why| panic!("{name}: {why}"))
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The header and the rows of a CSV file of numbers.
    pub fn table(&self, name: &str) -> (Vec<String>, Vec<Vec<f64>>) {
        let text = self.read(name);
        let mut lines = text.lines().map(|line| line.split(','));
        let header = lines.next().unwrap().map(String::from).collect();
        (header, lines.map(|cells| cells.map(|cell| cell.parse().unwrap()).collect()).collect())
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ictal"));
        command.args(arguments).current_dir(self.0.path()).env_remove("ICTAL_PLUGIN_PATH");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    /// Runs a line of arguments that hold no spaces, and expects it to succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Outcome {
        self.fails(line, 0, &[])
    }

    /// Expects this exit status, and each of `said` on standard error.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, said: &[&str]) -> Outcome {
        let outcome = self.run(&line.split_whitespace().collect::<Vec<_>>());
        assert_eq!(outcome.status, status, "{line}\n{}", outcome.stderr);
        for part in said {
            assert!(outcome.stderr.contains(part), "no `{part}` in:\n{}", outcome.stderr);
        }
        outcome
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        Self { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }
}

/// Whole numbers from -50 to 50, the same for a seed.
pub fn noise(seed: u64, count: usize) -> Vec<f64> {
    let next =
        |x: &u64| Some(x.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407));
    std::iter::successors(Some(seed), next)
        .skip(2)
        .take(count)
        .map(|x| ((x >> 33) % 101) as f64 - 50.0)
        .collect()
}
