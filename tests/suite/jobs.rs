//! Job files: spellings that mean the same, faults and their messages, ladders and extensions.

use std::{
    fs,
    path::{Path, PathBuf},
};

use honeyloop::{
    job::{Along, Change, Job, Outline},
    lattice::Lattice,
    model::Point,
};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

const CLEAN: &str = "# près de J_c
sizes = [8]
N = 2.0
J = { from = 0.245, to = 0.253, points = 6 }
sweeps = 1000000
sampler = \"ashkin-teller\"
";

fn edited(from: &str, to: &str) -> Job {
    assert!(CLEAN.contains(from));
    Job::parse(&CLEAN.replace(from, to)).unwrap()
}

fn points(job: &Job, size: u32) -> Vec<Point> {
    let ladders = job.ladders(size);
    ladders.iter().flat_map(Outline::known_points).collect()
}

fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
    let files: Vec<_> = entries.unwrap().map(|e| e.unwrap().path()).collect();
    assert!(!files.is_empty());
    files
}

#[test]
fn encodings_and_spellings_give_the_same_job() {
    let clean = Job::parse(CLEAN).unwrap();
    let marked = format!("\u{feff}{CLEAN}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    };
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.chars().map(|latin1| latin1 as u8).collect(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('"', "“").into_bytes(),
        CLEAN.to_uppercase().into_bytes(),
        CLEAN.to_lowercase().into_bytes(),
    ] {
        assert_eq!(Job::from_bytes(&bytes).unwrap(), clean);
    }
    for (from, to) in [
        ("1000000", "1e6"),
        ("1000000", "[1_000_000]"),
        ("2.0", "2"),
        ("[8]", "8"),
        ("from = 0.245, to = 0.253", "from = 0.253, to = 0.245"),
    ] {
        assert_eq!(edited(from, to), clean);
    }
    assert_eq!(edited("2.0", "[1,2]"), edited("2.0", "[2.0, 1.0]"));
}

/// The first line of each file holds the start of its message.
#[test]
fn bad_jobs_get_their_messages() {
    for path in files_in("tests/data/bad-jobs") {
        let text = fs::read_to_string(&path).unwrap();
        let expected = format!("{}: {}", path.display(), &text.lines().next().unwrap()[2..]);
        let error = Job::read(&path).unwrap_err();
        assert_eq!(error.exit_status(), 2);
        assert!(error.to_string().starts_with(&expected), "{error}");
    }
}

#[test]
fn huge_and_deeply_nested_files_are_refused() {
    let error = Job::from_bytes(&vec![b' '; (1 << 20) + 1]).unwrap_err();
    assert!(error.to_string().contains("1 MiB"));
    for opening in ["[", "{a="] {
        assert!(Job::parse(&format!("N = {}", opening.repeat(300_000))).is_err());
    }
}

#[test]
fn a_range_has_the_bits_of_the_typed_values() {
    let couplings: Vec<_> = points(&edited("", ""), 8).iter().map(|p| p.j).collect();
    assert_eq!(couplings, [0.245, 0.2466, 0.2482, 0.2498, 0.2514, 0.253]);
}

#[test]
fn ladders_run_along_j_along_n_or_along_the_critical_line() {
    let job = |n, j| Job::parse(&format!("sizes = 8\nsweeps = 1\nN = {n}\nJ = {j}")).unwrap();
    let shape = |job: Job| (job.along(), job.ladders(8).len(), points(&job, 8).len());
    assert_eq!(shape(job("[1, 2]", "[0.1, 0.2, 0.3]")), (Along::J, 2, 6));
    assert_eq!(shape(job("[1, 2]", "0.1")), (Along::N, 1, 2));

    let line = job("{ from = 2, to = 1, points = 'auto' }", "'critical'");
    let [Outline::Auto { along, low, high }] = line.ladders(8)[..] else {
        panic!("not one automatic ladder");
    };
    let middle = along.between(low, high, 0.5);
    assert_eq!((low.n, middle.n, high.n), (1.0, 1.5, 2.0));
    assert_eq!(Some(middle.j), Lattice::HONEYCOMB.critical_coupling(1.5));
}

#[test]
fn a_window_narrows_about_its_centre() {
    let ends = |n, extra, size| {
        let window = format!("{{ from = 0.2, to = 0.3, points = 2, narrow_from = 16{extra} }}");
        let job = Job::parse(&format!(
            "sizes = {size}\nsweeps = 1\nN = {n}\nJ = {window}"
        ));
        let points = points(&job.unwrap(), size);
        (points[0].j, points[1].j)
    };
    assert_eq!(ends(1.5, "", 16), (0.2, 0.3));
    assert_eq!(ends(1.0, "", 32), (0.225, 0.275));
    assert_eq!(ends(1.0, "", 8), (0.15, 0.35));
    assert_eq!(ends(3.0, ", y_t = 0.5", 64), (0.225, 0.275));
}

#[test]
fn only_more_of_the_same_extends_a_run() {
    let stored = Job::parse(&edited("", "").to_toml(7)).unwrap();
    let change = |from, to| edited(from, to).change_from(&stored);
    assert_eq!(change("#", "checkpoint_every = '1s' #"), Change::Same);
    assert_eq!(change("#", "seed = 7 #"), Change::Same);
    for (from, to) in [("1000000", "2e6"), ("[8]", "[4, 8]"), ("#", "copies = 2 #")] {
        assert_eq!(change(from, to), Change::Extension);
    }
    for (from, to, shown) in [
        ("2.0", "3", "N: the run has 2.0, the job has 3.0"),
        ("points = 6", "points = 7", "J: "),
        ("1000000", "5", "sweeps: the run has 1000000 at L = 8"),
        ("[8]", "[16]", "sizes: the run has L = 8"),
        ("ashkin-teller", "worm", "sampler: "),
        ("#", "seed = 8 #", "seed: the run has 7, the job has 8"),
        ("#", "start = 'random' #", "start: "),
        ("#", "swap_every = 0 #", "swap_every: "),
        ("#", "thermalization = 5 #", "thermalization: "),
        ("#", "observables = 'basic' #", "observables: "),
    ] {
        let found = change(from, to);
        let is_shown =
            matches!(&found, Change::Refused(d) if d.len() == 1 && d[0].starts_with(shown));
        assert!(is_shown, "{found:?}");
    }
}

fn valid_text() -> impl Strategy<Value = String> {
    let effort = (3..999u32, 1..1u64 << 40, 1..99u32);
    let points = select(&["2", "7", "'auto'", "3, narrow_from = 9, y_t = 0.1"][..]);
    (effort, 0.01..2.0, -1.0..0.2, points, 1..1u64 << 30).prop_map(
        |((size, sweeps, copies), n, j, points, period)| {
            format!(
                "sizes = [1000, {size}]\nN = [2.5, {n}]\nsweeps = [9, {sweeps}]\ncopies = {copies}\n\
                 checkpoint_every = '{period}ms'\nJ = {{ to = {j}, from = 0.3, points = {} }}\n",
                points.replace("'auto'", "'auto', narrow_from = 5, y_t = 0")
            )
        },
    )
}

fn survives_storage(job: Job, seed: u64) {
    let stored = Job::parse(&job.to_toml(seed)).unwrap();
    let seed = Some(seed);
    assert_eq!(stored, Job { seed, ..job });
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_stored_text_reads_back(text in valid_text(), seed: u64) {
        survives_storage(Job::parse(&text).unwrap(), seed);
    }

    #[test]
    fn a_damaged_job_is_valid_or_refused_in_one_line(
        text in valid_text(),
        at: prop::sample::Index,
        cut in 0..4usize,
        inserted in prop_oneof![
            prop::collection::vec(any::<u8>(), 0..4),
            "[-0-9,.\\[\\]{}=\"'\n#]{0,3}|nan|inf|e308|e-320|9{20}|é".prop_map(String::into_bytes),
        ],
    ) {
        let mut bytes = text.into_bytes();
        let at = at.index(bytes.len() - cut);
        bytes.splice(at..at + cut, inserted);
        match Job::from_bytes(&bytes) {
            Ok(job) => survives_storage(job, 1),
            Err(error) => {
                prop_assert_eq!(error.exit_status(), 2);
                prop_assert_eq!(error.to_string().lines().count(), 1);
            }
        }
    }
}
