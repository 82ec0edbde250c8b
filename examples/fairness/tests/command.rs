use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs, process};

use super::report::sample_results;
use crate::experiments::{Experiment, Size, format_estimate};
use crate::flags::Flags;
use crate::output::{self, OutputDir};
use crate::results::Results;

fn flags(args: &[&str]) -> Result<Flags, String> {
    Flags::read(["fairness"].iter().chain(args))
}

/// An empty folder that lasts as long as the test.
struct TempDir(PathBuf);

impl TempDir {
    fn new(name: &str) -> Self {
        let path = env::temp_dir().join(format!("fairness-{}-{name}", process::id()));
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }
}

impl Drop for TempDir {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

#[test]
fn the_default_is_everything_quickly() {
    let flags = flags(&[]).unwrap();
    assert_eq!(flags.experiments().len(), 6);
    assert_eq!((flags.size(), &*flags.out), (Size::Quick, Path::new("target/fairness")));
}

#[test]
fn named_experiments_run_once_each_in_order() {
    let flags = flags(&["classics", "--full", "wake-order", "classics", "--out", "there"]).unwrap();
    assert_eq!(flags.experiments(), [Experiment::WakeOrder, Experiment::Classics]);
    assert_eq!((flags.size(), &*flags.out), (Size::Full, Path::new("there")));
}

#[test]
fn a_bad_flag_gets_one_line_that_names_it() {
    let cases: [(&[&str], &str); _] = [
        (&["--fast"], "--fast"),
        (&["--out"], "--out"),
        (&["--out="], "--out"),
        (&["philosophers"], "wake-order, contention, classics"),
        (&["--redraw", "report.json", "--full"], "--full"),
    ];
    for (args, culprit) in cases {
        let error = flags(args).unwrap_err();
        assert!(error.contains(culprit) && !error.contains('\n'), "{error}");
    }
}

#[test]
fn estimates_are_rounded_up_to_a_sensible_unit() {
    let estimates =
        [0, 57, 150, 9_000].map(|seconds| format_estimate(Duration::from_secs(seconds)));
    assert_eq!(estimates, ["5 s", "60 s", "3 min", "2 h 30 min"]);
}

#[test]
fn an_unwritable_folder_is_refused_by_name() {
    let TempDir(folder) = &TempDir::new("unwritable");
    fs::write(folder.join("file"), "").unwrap();
    assert!(OutputDir::prepare(&folder.join("file/below")).unwrap_err().contains("below"));
    fs::create_dir(folder.join("report.json")).unwrap();
    assert!(OutputDir::prepare(folder).unwrap_err().contains("report.json"));
}

#[test]
fn trying_a_folder_leaves_it_as_it_was() {
    let TempDir(folder) = &TempDir::new("untouched");
    fs::write(folder.join("report.html"), "earlier").unwrap();
    OutputDir::prepare(folder).unwrap();
    assert_eq!(fs::read_to_string(folder.join("report.html")).unwrap(), "earlier");
    assert_eq!(fs::read_dir(folder).unwrap().count(), 1);
}

#[test]
fn saved_results_draw_the_same_page() {
    let TempDir(path) = &TempDir::new("saved");
    let folder = OutputDir::prepare(path).unwrap();
    let page = fs::read_to_string(folder.save(&sample_results("peer")).unwrap()).unwrap();
    assert_eq!(crate::report::page(&output::load(&path.join("report.json")).unwrap()), page);
    assert!(output::load(&path.join("report.html")).unwrap_err().contains("is not a report.json"));

    assert!(path.join("headline.svg").exists());
    folder.save(&Results::default()).unwrap();
    assert!(!path.join("headline.svg").exists(), "the plot outlived its figures");
}

/// Each file is a few entries of a report that a release saved.
#[test]
fn reports_from_earlier_releases_redraw_whole() {
    let TempDir(path) = &TempDir::new("released");
    let releases: [(&str, &[&str]); _] = [
        (
            include_str!("report-0.1.0.json"),
            &["std Condvar", "parking_lot fair", "Bare lock", "capped"],
        ),
        (
            include_str!("report-460f3da.json"),
            &["bypass", "Bare lock", "firq", "Priority inversion"],
        ),
    ];
    for (released, names) in releases {
        fs::write(path.join("old.json"), released).unwrap();
        let results = output::load(&path.join("old.json")).unwrap();
        let page =
            fs::read_to_string(OutputDir::prepare(path).unwrap().save(&results).unwrap()).unwrap();
        names.iter().for_each(|name| assert!(page.contains(name), "{name}"));
        let parse = |json: &str| serde_json::from_str::<serde_json::Value>(json).unwrap();
        assert_eq!(parse(&fs::read_to_string(path.join("report.json")).unwrap()), parse(released));
    }
}
