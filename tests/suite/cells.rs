//! Cells: their spellings, their faults, their symmetry, their drawing and their exact lines.

use std::{
    fs,
    path::{Path, PathBuf},
};

use honeyloop::lattice::{Branch, Cell, Corner, Lattice, Modulus};
use itertools::{Itertools, iproduct};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;
use tempfile::TempDir;

use crate::support::{
    cells::{Vertices, enlarged, random_lattice, with_triangle},
    program::honeyloop,
};

const HONEYCOMB: Lattice = Lattice::HONEYCOMB;

fn named(name: &str) -> Lattice {
    Lattice::named(name).unwrap()
}

fn many_lattices() -> impl Iterator<Item = Lattice> {
    let random = (0..60).map(|seed| random_lattice(2 + seed % 15, seed.into()));
    Lattice::TRIVALENT.into_iter().chain(random)
}

fn typed(vertices: &[[[i32; 3]; 3]]) -> Vertices {
    let corner = |[face, dx, dy]: [i32; 3]| Corner::new(face as u32, dx, dy);
    vertices.iter().map(|vertex| vertex.map(corner)).collect()
}

fn changed(lattice: Lattice, change: impl Fn(Corner) -> Corner) -> Vertices {
    let vertices = lattice.cell().vertices().iter();
    vertices.map(|vertex| vertex.map(&change)).collect()
}

#[test]
fn the_named_lattices_have_their_faces_and_shapes() {
    for (name, sides, modulus, smallest) in [
        ("honeycomb", &[6][..], Modulus::Hexagonal, 3),
        ("martini", &[9, 3], Modulus::Hexagonal, 3),
        ("3-12", &[12, 3, 3], Modulus::Hexagonal, 3),
        ("4-8", &[8, 4], Modulus::Square, 3),
        ("4-6-12", &[12, 4, 4, 4, 6, 6], Modulus::Hexagonal, 2),
    ] {
        let lattice = named(name);
        let found = (0..lattice.faces()).map(|face| lattice.cell().ring(face).len());
        assert_eq!(found.collect_vec(), sides);
        assert_eq!(lattice.modulus(), Some(modulus));
        assert_eq!(lattice.smallest_size(), smallest);
    }
    let steps = HONEYCOMB.cell().ring(0).iter().map(|c| (c.dx, c.dy));
    assert!(steps.eq([(1, 0), (1, 1), (0, 1), (-1, 0), (-1, -1), (0, -1)]));
    assert_eq!(Lattice::default(), HONEYCOMB);
}

#[test]
fn every_way_to_type_a_cell_gives_the_same_lattice() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    for (lattice, first_face) in iproduct!(many_lattices().collect_vec(), [0, 1]) {
        let mut vertices = lattice.cell().vertices().to_vec();
        vertices.shuffle(&mut generator);
        for vertex in &mut vertices {
            vertex.shuffle(&mut generator);
            let [x, y] = [0; 2].map(|_| generator.random_range(-2_000_000_000..2_000_000_000));
            *vertex = vertex.map(|c| Corner::new(c.face + first_face, c.dx + x, c.dy + y));
        }
        assert_eq!(Lattice::from_vertices(&vertices), Ok(lattice));
    }
}

#[test]
fn from_the_smallest_size_on_neighbours_are_distinct() {
    for lattice in many_lattices() {
        let is_simple = |size: u32| {
            (0..lattice.faces()).all(|face| {
                let itself = [Corner::new(face, 0, 0)];
                let faces = lattice.cell().ring(face).iter().chain(&itself);
                let wrapped = |offset: i32| offset.rem_euclid(size as i32);
                faces
                    .map(|c| (c.face, wrapped(c.dx), wrapped(c.dy)))
                    .all_unique()
            })
        };
        let smallest = lattice.smallest_size();
        assert!((smallest..9).all(is_simple), "{lattice}");
        assert!(smallest == 2 || !is_simple(2), "{lattice}");
    }
}

#[test]
fn a_multiple_of_a_symmetric_cell_has_the_shape_of_its_periods() {
    let modulus = |vertices: Vertices| Lattice::from_vertices(&vertices).unwrap().modulus();
    let root = 3f64.sqrt();
    for lattice in Lattice::TRIVALENT {
        assert_eq!(modulus(enlarged(lattice, 3, 3)), lattice.modulus());
        let sheared = changed(lattice, |c| Corner::new(c.face, c.dy, c.dx + 3 * c.dy));
        assert_eq!(modulus(sheared), lattice.modulus());
        for (wide, high, of_hexagonal, of_square) in [
            (2, 1, [0.0, root], [0.0, 2.0]),
            (2, 3, [0.25, 0.75 * root], [0.0, 1.5]),
            (1, 31, [0.5, 15.5 * root], [0.0, 31.0]),
        ] {
            let [real, imaginary] = modulus(enlarged(lattice, wide, high)).unwrap().tau();
            let is_square = lattice.modulus() == Some(Modulus::Square);
            let exact = if is_square { of_square } else { of_hexagonal };
            assert!(
                (real - exact[0]).hypot(imaginary - exact[1]) < 1e-9,
                "{lattice}, {wide} × {high}"
            );
        }
    }
    // Triangles in every third row leave the lattice no rotation, however often its cell is repeated.
    let rows = Lattice::from_vertices(&enlarged(HONEYCOMB, 1, 3)).unwrap();
    let striped = Lattice::from_vertices(&with_triangle(rows, 0)).unwrap();
    assert_eq!(
        (striped.modulus(), modulus(enlarged(striped, 3, 1))),
        (None, None)
    );
}

#[test]
fn the_winding_probabilities_of_an_oblique_torus_are_those_simulated() {
    let lattice = Lattice::from_vertices(&enlarged(HONEYCOMB, 2, 3)).unwrap();
    let (scratch, j) = (
        TempDir::new().unwrap(),
        HONEYCOMB.critical_coupling(1.5).unwrap(),
    );
    let job = format!(
        "sizes = 6\nN = 1.5\nJ = {j}\nsweeps = 8000\ncopies = 16\nseed = 1\nwindings = 'all'\n\
         observables = 'basic'\nlattice = {}",
        lattice.cell()
    );
    honeyloop::simulate(&job, scratch.path()).unwrap();
    let results = honeyloop::analyze(&[scratch.path()]).unwrap();
    let found = results.observable("P_wrap", 6, 1.5, j).unwrap();
    let pull = |lattice: Lattice| {
        found
            .pull(lattice.universal(1.5).unwrap().p_wrap().unwrap())
            .unwrap()
    };
    assert!(
        pull(lattice).abs() < 4.0 && pull(HONEYCOMB).abs() > 8.0,
        "{found}"
    );

    // Duality makes an odd number of loops as likely as an even one at N = 1, on a torus of any length.
    let long = Lattice::from_vertices(&enlarged(HONEYCOMB, 1, 40)).unwrap();
    assert!((long.universal(1.0 + 1e-9).unwrap().p_odd().unwrap() - 0.5).abs() < 1e-8);
}

#[test]
fn a_name_labels_a_cell_in_results_and_changes_no_sample() {
    let scratch = TempDir::new().unwrap();
    let cell = |wide| Lattice::from_vertices(&enlarged(HONEYCOMB, wide, 1)).unwrap();
    let job = |wide, name: &str| {
        let vertices = cell(wide).cell();
        format!(
            "sizes = 4\nN = 1.5\nJ = 0.25\nsweeps = 500\nseed = 1\n[lattice]\n{name}\nvertices = {vertices}"
        )
    };
    let simulated = |folder: &str, job: String| {
        let folder = scratch.path().join(folder);
        honeyloop::simulate(&job, &folder).map(|()| folder)
    };
    let json = |folders: &[&PathBuf]| honeyloop::analyze(folders).map(|results| results.to_json());
    let named = simulated("named", job(2, "name = 'two cells'")).unwrap();
    let plain = simulated("plain", job(2, "")).unwrap();
    let relabelled = json(&[&plain])
        .unwrap()
        .replace(cell(2).name(), "two cells");
    assert!(relabelled.contains("two cells") && json(&[&named]).unwrap() == relabelled);
    assert!(!json(&[&plain, &named]).unwrap().contains(cell(2).name()));

    let namesake = simulated("namesake", job(3, "name = 'two cells'")).unwrap();
    let refusal = json(&[&named, &namesake]).unwrap_err().to_string();
    assert!(refusal.contains("different cells"), "{refusal}");
    for bad in ["'<b>'", "''", "'=1+1'", "5", "'../x'", "'Martini'"] {
        let refusal = simulated("bad", job(2, &format!("name = {bad}"))).unwrap_err();
        assert!(refusal.to_string().contains("`lattice.name`"), "{refusal}");
    }

    let vertices = format!("name = 'two cells'\nvertices = {}", cell(2).cell());
    for text in [job(2, "name = 'two cells'"), vertices] {
        fs::write(scratch.path().join("cell.toml"), text).unwrap();
        let printed = honeyloop(scratch.path(), "exact 1.5 --json --lattice cell.toml")
            .assert()
            .success();
        let exact: serde_json::Value =
            serde_json::from_slice(&printed.get_output().stdout).unwrap();
        assert_eq!(exact["lattice"], "two cells");
        assert_eq!(
            exact["P_any"].as_f64(),
            cell(2).universal(1.5).unwrap().p_any()
        );
    }
    fs::write(scratch.path().join("empty.toml"), "").unwrap();
    for bad in ["empty.toml", "absent.toml", "martiny", "named"] {
        honeyloop(scratch.path(), &format!("exact 1.5 --lattice {bad}"))
            .assert()
            .code(2);
    }
}

#[test]
fn wrong_cells_are_refused_with_the_place_of_the_fault() {
    let edited = |name, edit: &dyn Fn(&mut Vertices)| {
        let mut vertices = named(name).cell().vertices().to_vec();
        edit(&mut vertices);
        vertices
    };
    let in_an_edge = |filling: &[[[i32; 3]; 3]]| edited("honeycomb", &|v| v.extend(typed(filling)));
    let (a, b, x, y) = ([0, 0, 0], [0, 1, 0], [1, 0, 0], [2, 0, 0]);
    let second_layer = changed(HONEYCOMB, |c| Corner::new(1, c.dx, c.dy));
    let on_faces = |vertices: &[[u32; 3]]| {
        let corners = vertices.iter().map(|v| v.map(|f| Corner::new(f, 0, 0)));
        corners.collect_vec()
    };
    let projective_plane =
        (0..5).flat_map(|k| [[5, k, (k + 1) % 5], [k, (k + 1) % 5, (k + 3) % 5]]);
    let seven_faces = (0..7).flat_map(|k| [1, 2].map(|step| [k, (k + step) % 7, (k + 3) % 7]));
    let mut pinched = enlarged(HONEYCOMB, 5, 5);
    for corner in pinched
        .as_flattened_mut()
        .iter_mut()
        .filter(|c| c.face == 24)
    {
        *corner = Corner::new(12, corner.dx + 7, corner.dy);
    }
    for (vertices, expected) in [
        (vec![], "no vertices"),
        (
            enlarged(HONEYCOMB, 25, 41),
            "2050 vertices; the limit is 2048",
        ),
        (edited("4-8", &|v| v[2][1].dx = 500), "limit of 100 cells"),
        (edited("4-8", &|v| v[1][1] = v[1][0]), "twice"),
        (edited("4-6-12", &|v| v[7][1].dy = 5), "vertex 8, "),
        (edited("4-8", &|v| v.truncate(3)), "has no second vertex"),
        (edited("4-8", &|v| v.push(v[1])), "it repeats vertex 2"),
        (
            in_an_edge(&[[a, b, x], [b, a, x]]),
            "face 1 has fewer than three",
        ),
        (
            in_an_edge(&[[a, b, x], [a, x, y], [b, x, y], [a, b, y]]),
            "[0, 0, 0] and [0, 1, 0] has 4 ends, at vertices 1, 2, 3, 6",
        ),
        (
            changed(named("4-8"), |c| Corner::new(2 * c.face, c.dx, c.dy)),
            "no vertex has face 1",
        ),
        (
            edited("honeycomb", &|v| v.extend(&second_layer)),
            "vertex 3, ",
        ),
        (pinched, "face 12 do not close into one ring"),
        (on_faces(&projective_plane.collect_vec()), "one-sided"),
        (
            on_faces(&[[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]),
            "sphere",
        ),
        (
            on_faces(&seven_faces.collect_vec()),
            "one direction at most",
        ),
        (
            changed(HONEYCOMB, |c| Corner::new(0, 2 * c.dx, c.dy)),
            "in 2 pieces",
        ),
    ] {
        let message = Lattice::from_vertices(&vertices).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn one_wrong_number_is_always_noticed() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(2);
    for (lattice, _) in iproduct!(many_lattices(), 0..30) {
        let mut vertices = lattice.cell().vertices().to_vec();
        let at = generator.random_range(0..3 * vertices.len());
        let corner = &mut vertices.as_flattened_mut()[at];
        match generator.random_range(0..3) {
            0 => corner.face ^= generator.random_range(1..4),
            1 => corner.dx ^= generator.random_range(1..4),
            _ => corner.dy = i32::MIN,
        }
        let fault = Lattice::from_vertices(&vertices).unwrap_err();
        assert!(fault.vertex.is_some(), "{fault}");
    }
}

#[test]
fn the_drawing_has_convex_faces_that_fill_the_cell() {
    let cross = |o: [f64; 2], a: [f64; 2], b: [f64; 2]| {
        (a[0] - o[0]) * (b[1] - o[1]) - (a[1] - o[1]) * (b[0] - o[0])
    };
    let longest = enlarged(HONEYCOMB, Cell::MOST_FACES as i32, 1);
    for lattice in many_lattices().chain(Lattice::from_vertices(&longest)) {
        let layout = lattice.cell().layout();
        let mut area = 0.0;
        for face in 0..lattice.faces() {
            let outline = lattice.cell().outline(face).iter();
            let corners = outline.map(|side| layout.vertex(side.vertex, side.dx, side.dy));
            for (a, b, c) in corners.circular_tuple_windows() {
                assert!(cross(a, b, c) > 0.0, "{lattice}");
                area += cross(layout.face(face, 0, 0), a, b) / 2.0;
            }
        }
        let [a, b] = layout.vectors;
        assert!((area / cross([0.0; 2], a, b) - 1.0).abs() < 1e-9);
    }
    let hexagonal = [-0.5, 3f64.sqrt() / 2.0];
    for (name, direction) in [
        ("honeycomb", hexagonal),
        ("3-12", hexagonal),
        ("4-8", [0.0, 1.0]),
    ] {
        let [a, b] = named(name).cell().layout().vectors;
        assert!((b[0] / a[0] - direction[0]).hypot(b[1] / a[0] - direction[1]) < 1e-9);
    }
}

#[test]
fn the_exact_lines_have_the_known_values() {
    for (name, n, w) in [
        ("martini", 0.5, 0.598_867_666_2),
        ("martini", 1.0, 0.635_024_225_0),
        ("martini", 1.5, 0.688_067_393_5),
        ("3-12", 0.5, 0.620_240_607_5),
        ("3-12", 1.0, 0.670_697_664_0),
        ("3-12", 1.5, 0.754_845_016_6),
        ("4-8", 1.0, 0.601_231_825_9),
        ("4-6-12", 1.0, 0.616_605_808_7),
    ] {
        let found = (-2.0 * named(name).critical_coupling(n).unwrap()).exp();
        assert!((found - w).abs() < 1e-10, "{name} at N = {n}: {found}");
    }
    for lattice in &Lattice::TRIVALENT[..3] {
        // The formula joins the value that holds on every lattice, and the branches meet at N = 2.
        assert!(lattice.dense_coupling(1.0 + 1e-9).unwrap().abs() < 1e-8);
        assert!(lattice.dense_coupling(1.5).unwrap() < lattice.critical_coupling(1.5).unwrap());
        let [critical, dense] = Branch::ALL.map(|branch| lattice.coupling(branch, 2.0).unwrap());
        assert_eq!(critical, dense);
    }
    assert_eq!(named("3-12").dense_coupling(1.9), None);
    assert_eq!(named("4-8").critical_coupling(1.5), None);
    assert_eq!(random_lattice(5, 1).critical_coupling(1.0), None);
    assert_eq!(random_lattice(5, 1).dense_coupling(1.0), Some(0.0));
}

#[test]
fn exact_prints_what_is_known_on_a_lattice() {
    let exact = |name| {
        honeyloop(
            Path::new("."),
            &format!("exact 1.5 --json --lattice {name}"),
        )
        .assert()
    };
    let json = |name| -> serde_json::Value {
        serde_json::from_slice(&exact(name).success().get_output().stdout).unwrap()
    };
    let (martini, square) = (json("Martini"), json("4-8"));
    assert_eq!(
        martini["J_c"].as_f64(),
        named("martini").critical_coupling(1.5)
    );
    assert!(square["J_c"].is_null() && square["P_wrap"] != martini["P_wrap"]);
    assert_eq!(square["y_t"], martini["y_t"]);
    exact("penrose").code(2);
}
