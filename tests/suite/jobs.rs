//! Job files: spellings that mean the same, faults and their messages, ladders and extensions.

use std::{
    fs,
    path::{Path, PathBuf},
};

use honeyloop::{
    job::{Along, Change, Job, Outline},
    lattice::{Branch, Lattice},
    model::{Coupling, Point, Windings},
};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

use crate::support::cells::random_lattice;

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
        CLEAN.chars().map(|latin1| latin1 as u8).collect(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('"', "“").into_bytes(),
        CLEAN.to_uppercase().into_bytes(),
        CLEAN.to_lowercase().into_bytes(),
    ] {
        assert_eq!(Job::from_bytes(&bytes).unwrap(), clean);
    }
    let unmarked = Job::from_bytes(&utf16(CLEAN, u16::to_le_bytes)).unwrap_err();
    assert!(unmarked.to_string().contains("save the job as UTF-8"));
    for (from, to) in [
        ("1000000", "1e6"),
        ("1000000", "[1_000_000]"),
        ("2.0", "2"),
        ("[8]", "8"),
        ("from = 0.245, to = 0.253", "from = 0.253, to = 0.245"),
    ] {
        assert_eq!(edited(from, to), clean);
    }
}

fn job_with(lines: &str) -> honeyloop::Result<Job> {
    let has = |key: &str| lines.lines().any(|line| line.starts_with(key));
    let usual = ["sizes = 8\n", "sweeps = 1\n", "N = 1\n", "J = 0.2\n"];
    let rest = usual.into_iter().filter(|line| !has(&line[..2]));
    Job::parse(&(rest.collect::<String>() + lines))
}

#[test]
fn a_bare_comma_is_refused_only_where_it_may_be_a_decimal_one() {
    for list in [
        "J = [-2,-1]",
        "J = [0,-1,-2]",
        "J = [-1,0,1]",
        "N = [1,2]",
        "N = [0.3,1,3]",
        "N = [1,3,0.5]",
        "N = [1e2,5]",
        "N = [5,10,30,100]",
    ] {
        let spaced = job_with(&list.replace(',', ", ")).unwrap();
        assert_eq!(job_with(list).unwrap(), spaced);
    }
    for list in [
        "J = [-0,2]",
        "J = [-1,5,-1,2]",
        "N = [1,5,2]",
        "N = [1,2, 3,4]",
        "N = [0.5, 1,5]",
    ] {
        let message = job_with(list).unwrap_err().to_string();
        assert!(message.contains("decimal comma"), "{message}");
    }
    for line in ["N = 0.5,1.5", "N = [1,2", "lattice = [[[0,0,0],[0,1,0]"] {
        let message = job_with(line).unwrap_err().to_string();
        assert!(!message.contains("decimal comma"), "{message}");
    }
}

#[test]
fn quotes_around_a_number_change_nothing() {
    for line in [
        "sweeps = '2000'",
        "sweeps = ' 2_000 '",
        "sweeps = '1e6'",
        "sizes = ['8', '16']",
        "seed = '18446744073709551615'",
        "N = '1.5'",
        "J = ['-2','-1']",
        "J = { from = '0.2', to = '0.3', points = '4', narrow_from = '8' }",
    ] {
        let plain = job_with(&line.replace('\'', "")).unwrap();
        assert_eq!(job_with(line).unwrap(), plain);
    }
    for line in [
        "sweeps = '2,000'",
        "sweeps = '2.000'",
        "N = '1,5'",
        "N = 'nan'",
        "sizes = '8 16'",
    ] {
        assert!(job_with(line).is_err(), "{line}");
    }
}

#[test]
fn a_lattice_is_named_or_typed_and_stays_with_the_run() {
    for lattice in [Lattice::named("4-8").unwrap(), random_lattice(7, 1)] {
        let cell = lattice.cell();
        for text in [
            format!("lattice = {{ vertices = {cell} }}"),
            format!("lattice.vertices = {cell}"),
            format!("lattice = {cell}"),
            format!(
                "[lattice]\nvertices = {}",
                cell.to_string().replace("]],", "]],\n")
            ),
        ] {
            let job = job_with(&format!("windings = 'all'\n{text}")).unwrap();
            assert_eq!((job.lattice, job.scope.windings), (lattice, Windings::All));
            assert!(points(&job, 8).iter().all(|point| point.lattice == lattice));
            survives_storage(job, 1);
        }
    }
    for lattice in Lattice::TRIVALENT {
        let name = lattice.name().to_uppercase();
        let job = job_with(&format!("lattice = '{name}'")).unwrap();
        assert_eq!(job.lattice, lattice);
    }
}

#[test]
fn defaults_leave_no_trace_in_the_stored_text() {
    let job = job_with("lattice = 'honeycomb'\nwindings = 'even'\nseries = 'default'");
    let released = "sizes = [8]\nN = 1.0\nJ = 0.2\nsweeps = 1\ncopies = 1\nseed = 7\n\
                    sampler = \"auto\"\nobservables = \"all\"\nstart = \"ordered\"\n\
                    checkpoint_every = \"300s\"\n";
    assert_eq!(job.unwrap().to_toml(7), released);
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
fn ladders_run_along_any_coupling_or_along_an_exact_line() {
    let job = |n, j| Job::parse(&format!("sizes = 8\nsweeps = 1\nN = {n}\nJ = {j}")).unwrap();
    let shape = |job: Job| (job.along(), job.ladders(8).len(), points(&job, 8).len());
    assert_eq!(
        shape(job("[1, 2]", "[0.1, 0.2, 0.3]")),
        (Along::One(Coupling::J), 2, 6)
    );
    assert_eq!(shape(job("[1, 2]", "0.1")), (Along::One(Coupling::N), 1, 2));
    let fields = |j| job("[2, 3]\nJ4 = { from = -0.1, to = 0.1, points = 3 }", j);
    assert_eq!(shape(fields("0.4")), (Along::One(Coupling::J4), 2, 6));
    assert_eq!(
        shape(fields("[0.4, 0.5]")),
        (Along::One(Coupling::J), 6, 12)
    );

    for branch in Branch::ALL {
        let name = format!("'{}'", branch.name());
        let line = job_with(&format!(
            "N = {{ from = 2, to = 1, points = 'auto' }}\nJ = {name}"
        ))
        .unwrap();
        let [Outline::Auto { along, low, high }] = line.ladders(8)[..] else {
            panic!("not one automatic ladder");
        };
        let middle = along.between(low, high, 0.5);
        assert_eq!((low.n, middle.n, high.n), (1.0, 1.5, 2.0));
        assert_eq!(Some(middle.j), Lattice::HONEYCOMB.coupling(branch, 1.5));
        survives_storage(line, 1);
    }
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
        (
            "#",
            "lattice = '4-8' #",
            "lattice: the run has honeycomb, the job has 4-8",
        ),
        ("#", "swap_every = 0 #", "swap_every: "),
        ("#", "thermalization = 5 #", "thermalization: "),
        ("#", "observables = 'basic' #", "observables: "),
    ] {
        let found = change(from, to);
        let is_shown =
            matches!(&found, Change::Refused(d) if d.len() == 1 && d[0].starts_with(shown));
        assert!(is_shown, "{found:?}");
    }
    let change = |from, to| job_with(to).unwrap().change_from(&job_with(from).unwrap());
    assert_eq!(change("", "series = 'short'"), Change::Same);
    for (from, to) in [
        ("series = 'short'", ""),
        ("", "windings = 'all'"),
        ("geometry = true", "geometry = true\ngeometry_every = 3"),
        ("J = 'critical'", "J = 'dense'"),
    ] {
        assert!(matches!(change(from, to), Change::Refused(_)), "{to}");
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
    let (seed, start) = (Some(seed), Some(job.start()));
    assert_eq!(stored, Job { seed, start, ..job });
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
