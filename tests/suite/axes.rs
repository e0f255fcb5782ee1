//! Nothing physical depends on the axes that a cell is written in.

use honeyloop::{
    algorithm::SamplerKind,
    job::{Change, Job},
    kernel::KernelKind,
    lattice::{Axes, Lattice},
    model::{AxesChoice, Point, Start},
};
use itertools::iproduct;
use serde_json::Value;

use crate::support::{
    cells::{OTHER_AXES, enlarged, in_other_axes, random_lattice},
    chains::{ALL_WINDINGS, advance_in, replicas},
    enumeration::state_of,
};

fn standard(lattice: Lattice) -> Lattice {
    Axes::standard(lattice).map_or(lattice, |axes| axes.lattice)
}

fn unnamed() -> [Lattice; 3] {
    let oblong = Lattice::from_vertices(&enlarged(Lattice::HONEYCOMB, 3, 1)).unwrap();
    [oblong, random_lattice(4, 0), random_lattice(7, 1)]
}

#[test]
fn all_spellings_have_one_standard_cell() {
    for (lattice, axes) in iproduct!(Lattice::NAMED.into_iter().chain(unnamed()), OTHER_AXES) {
        let found = standard(in_other_axes(lattice, axes));
        assert_eq!(found, standard(lattice), "{axes:?}");
        assert_eq!(found.is_named(), lattice.is_named());
        assert!(Axes::standard(found).is_none() && Axes::are_shortest(found));
    }
}

#[test]
fn a_redrawn_state_has_the_same_loops() {
    let mut odd_states = 0;
    for (lattice, axes) in iproduct!(Lattice::TRIVALENT.into_iter().chain(unnamed()), OTHER_AXES) {
        let typed = in_other_axes(lattice, axes);
        let Some(axes) = Axes::standard(typed) else {
            continue;
        };
        let point = Point::on(typed.torus(4), 1.0, 0.05);
        let mut chain = replicas(SamplerKind::Embedding, point, 1, Start::Random);
        for _ in 0..4 {
            advance_in(ALL_WINDINGS, KernelKind::fastest(), &mut chain, 2);
            let state = &chain[0].configuration;
            let [before, after] = [state, &axes.redraw(state)].map(state_of);
            assert_eq!(
                (
                    before.length,
                    before.loop_length_squares,
                    before.winding_loops
                ),
                (after.length, after.loop_length_squares, after.winding_loops)
            );
            odd_states += usize::from(!before.is_even());
        }
    }
    assert!(odd_states > 30);
}

const SKEWED: &str = "lattice = [[[0,0,0],[0,1,3],[0,1,4]], [[0,0,0],[0,1,4],[0,0,1]]]";

fn job(rest: &str) -> String {
    format!(
        "{SKEWED}\nN = 1.5\nJ = 0.249\ncorrelations = true\ncorrelations_every = 2\nseed = 1\n{rest}"
    )
}

#[test]
fn a_run_goes_on_along_its_axes_and_is_not_mixed_with_others() {
    let scratch = tempfile::tempdir().unwrap();
    let [typed, standard] = ["typed", "standard"].map(|name| scratch.path().join(name));
    let longer = job("sizes = 16\nsweeps = 4000");
    let first = job("sizes = 16\nsweeps = 100\ncorrelations_axes = 'typed'");
    honeyloop::simulate(&first, &typed).unwrap();
    // The honeycomb has 0.53 between neighbours, and the typed x axis goes four faces far.
    for (folder, expected) in [(&typed, 0.335), (&standard, 0.53)] {
        honeyloop::simulate(&longer, folder).unwrap();
        let results = honeyloop::analyze(&[folder]).unwrap();
        let has_slope = results.to_html().unwrap().contains("slope −0.439");
        assert_eq!(has_slope, folder == &standard);
        let json = results.to_json();
        let json: Value = serde_json::from_str(&json).unwrap();
        let spin = &json["points"][0]["functions"]["spin"];
        let [value, error] = ["value", "error"].map(|key| spin[key][0].as_f64().unwrap());
        assert!(
            (value - expected).abs() < 4.0 * error && error < 0.015,
            "{value} ± {error}"
        );
    }
    let refusal = honeyloop::analyze(&[typed, standard]).err().unwrap();
    assert!(refusal.to_string().contains("correlations_axes"));
}

#[test]
fn a_stored_job_that_names_no_axes_has_the_typed_ones() {
    let text = job("sizes = 4\nsweeps = 100");
    let older = Job::parse_stored(&text).unwrap();
    assert_eq!(older.scope.correlations_axes, Some(AxesChoice::Typed));
    let new = Job::parse(&text).unwrap();
    assert_eq!(new.change_from(&older), Change::Same);
    let stored = Job::parse_stored(&new.to_toml(1)).unwrap();
    assert!(matches!(stored.change_from(&older), Change::Refused(_)));
}
