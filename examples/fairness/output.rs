//! The report's files.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::report;
use crate::results::Results;

const PAGE: &str = "report.html";
const RESULTS: &str = "report.json";
const HEADLINE: &str = "headline.svg";

/// A folder in which the report's files can be written.
#[derive(Debug)]
pub struct OutputDir(PathBuf);

impl OutputDir {
    /// Creates the folder and tries each file, leaving any earlier report as it is.
    pub fn prepare(path: &Path) -> Result<Self, String> {
        fs::create_dir_all(path).map_err(|error| cannot_write(path, &error))?;
        for file in [PAGE, RESULTS, HEADLINE].map(|name| path.join(name)) {
            let trial = match File::create_new(&file).map(drop) {
                Ok(()) => fs::remove_file(&file),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    File::options().append(true).open(&file).map(drop)
                }
                Err(error) => Err(error),
            };
            trial.map_err(|error| cannot_write(&file, &error))?;
        }
        Ok(Self(path.to_owned()))
    }

    /// Writes the files, and returns the path of the page.
    pub fn save(&self, results: &Results) -> Result<PathBuf, String> {
        // The results go first: everything else can be drawn again from them.
        let json = serde_json::to_string(results).map_err(|error| error.to_string())?;
        self.write(RESULTS, &json)?;
        match report::headline(results) {
            Some(plot) => drop(self.write(HEADLINE, &plot)?),
            // An earlier run's plot would pass for this one's. Usually there is none to remove.
            None => drop(fs::remove_file(self.0.join(HEADLINE))),
        }
        self.write(PAGE, &report::page(results))
    }

    fn write(&self, name: &str, text: &str) -> Result<PathBuf, String> {
        let file = self.0.join(name);
        fs::write(&file, text).map_err(|error| cannot_write(&file, &error))?;
        Ok(file)
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write to {path:?}: {error}")
}

pub fn load(file: &Path) -> Result<Results, String> {
    let json = fs::read(file).map_err(|error| format!("cannot read {file:?}: {error}"))?;
    serde_json::from_slice(&json).map_err(|error| format!("{file:?} is not a {RESULTS}: {error}"))
}

/// Prints to standard output. A closed pipe, as `head` leaves behind, is not an error.
pub fn print(text: &str) -> Result<(), String> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot print: {error}"))
        }
        _ => Ok(()),
    }
}
