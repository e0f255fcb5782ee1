//! The shapes of loops and domains, against exact averages and against their definitions.

use std::collections::{BTreeMap, VecDeque};

use honeyloop::{
    geometry::{Geometry, Surveyor, has_sublattices, sublattice_order},
    lattice::{Configuration, Corner, Lattice, Torus},
    model::{DomainSizes, LoopLengths, Structure},
};
use itertools::{Itertools, iproduct};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::cells::random_lattice;

/// The distance of each node from the nearest start, over links that cost 0 or 1.
fn distances(nodes: usize, starts: &[usize], links: &[(usize, usize, u64)]) -> Vec<Option<u64>> {
    let mut around = vec![Vec::new(); nodes];
    for &(a, b, cost) in links {
        around[a].push((b, cost));
        around[b].push((a, cost));
    }
    let mut found = vec![None; nodes];
    let mut queue: VecDeque<_> = starts.iter().map(|&start| (start, 0)).collect();
    while let Some((node, distance)) = queue.pop_front() {
        if found[node].is_none_or(|known| distance < known) {
            found[node] = Some(distance);
            queue.extend(around[node].iter().map(|&(to, cost)| (to, distance + cost)));
        }
    }
    found
}

/// For each node, the first one of its connected set.
fn components(nodes: usize, links: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut first = (0..nodes).collect_vec();
    for (a, b) in links {
        let (low, high) = (first[a].min(first[b]), first[a].max(first[b]));
        let members = first.iter_mut().filter(|first| **first == high);
        members.for_each(|first| *first = low);
    }
    first
}

/// An edge of the torus: the faces on it, the cells from one to the other, and its two ends.
struct Edge {
    faces: (usize, usize),
    offset: (i32, i32),
    ends: (usize, usize),
}

fn edges(torus: Torus) -> Vec<Edge> {
    let (cell, size) = (torus.lattice.cell(), torus.size as i32);
    let (mut ends, mut vertex) = (BTreeMap::<_, Vec<_>>::new(), 0);
    for (y, x, corners) in iproduct!(0..size, 0..size, cell.vertices()) {
        let number = |c: Corner| {
            let cell_number = (y + c.dy).rem_euclid(size) * size + (x + c.dx).rem_euclid(size);
            (cell_number as u32 * cell.faces() + c.face) as usize
        };
        for [a, b] in corners
            .iter()
            .copied()
            .sorted_by_key(|&c| number(c))
            .array_combinations()
        {
            let edge = ((number(a), number(b)), (b.dx - a.dx, b.dy - a.dy));
            ends.entry(edge).or_default().push(vertex);
        }
        vertex += 1;
    }
    let edge = |((faces, offset), ends): (_, Vec<usize>)| Edge {
        faces,
        offset,
        ends: (ends[0], ends[1]),
    };
    ends.into_iter().map(edge).collect()
}

/// The faces at which a domain, unrolled into the plane, meets a copy of itself.
fn faces_that_wind(faces: usize, links: &[&Edge], domains: &[usize]) -> Vec<usize> {
    let mut cells = (0..faces)
        .map(|face| (domains[face] == face).then_some((0, 0)))
        .collect_vec();
    while cells.contains(&None) {
        for &&Edge {
            faces: (a, b),
            offset: (dx, dy),
            ..
        } in links
        {
            cells[b] = cells[b].or(cells[a].map(|(x, y)| (x + dx, y + dy)));
            cells[a] = cells[a].or(cells[b].map(|(x, y)| (x - dx, y - dy)));
        }
    }
    let misfits = links.iter().filter(|link| {
        let (dx, dy) = link.offset;
        cells[link.faces.0].map(|(x, y)| (x + dx, y + dy)) != cells[link.faces.1]
    });
    misfits.map(|link| link.faces.0).collect()
}

/// Every count straight from its definition, with the path from the last face of a largest domain.
fn by_definition(edges: &[Edge], spins: &[u8]) -> Geometry {
    let faces = spins.len();
    let is_link = |edge: &&Edge| spins[edge.faces.0] == spins[edge.faces.1];
    let (links, walls): (Vec<_>, Vec<_>) = edges.iter().partition(is_link);
    let priced = |edges: &[&Edge], cost| {
        edges
            .iter()
            .map(|e| (e.faces.0, e.faces.1, cost))
            .collect_vec()
    };

    let loops = components(2 * faces, walls.iter().map(|wall| wall.ends));
    let lengths = walls.iter().counts_by(|wall| loops[wall.ends.0]);
    let domains = components(faces, links.iter().map(|link| link.faces));
    let sizes = domains.iter().counts();
    let is_no_bridge = |&cut: &usize| {
        let mut others = priced(&links, 0);
        let (a, b, _) = others.swap_remove(cut);
        distances(faces, &[a], &others)[b].is_some()
    };
    let kept = (0..links.len()).filter(is_no_bridge);
    let pieces = components(faces, kept.map(|link| links[link].faces));
    let start = (0..faces)
        .max_by_key(|&face| sizes[&domains[face]])
        .unwrap();
    let path = distances(faces, &[start], &priced(&links, 1));
    let crossings = [priced(&links, 0), priced(&walls, 1)].concat();
    let depths = distances(faces, &faces_that_wind(faces, &links, &domains), &crossings);
    let loop_lengths = LoopLengths {
        longest_loop: lengths.values().max().map_or(0, |&length| length as u64),
        loop_squares: lengths.values().map(|&length| length.pow(2) as u64).sum(),
    };
    let domain_sizes = DomainSizes {
        largest_domain: sizes[&domains[start]] as u64,
        domain_squares: sizes.values().map(|&size| size.pow(2) as u64).sum(),
    };
    let structure = Structure {
        backbone: *pieces.iter().counts().values().max().unwrap() as u64,
        shortest_path: path.into_iter().flatten().max().unwrap(),
        depth: depths.into_iter().map(Option::unwrap).sum(),
    };
    (loop_lengths, domain_sizes, structure)
}

fn small_tori() -> impl Iterator<Item = Torus> {
    let random = (0..12).map(|seed| random_lattice(2 + seed, seed.into()));
    let lattices = Lattice::TRIVALENT.into_iter().chain(random);
    let tori = lattices.flat_map(|lattice| [2, 3, 5, 8].map(|size| lattice.torus(size)));
    tori.filter(|torus| torus.faces() <= 130)
}

/// Both ordered states, random ones, stripes with flaws, and rings within rings.
fn states(torus: Torus) -> Vec<Vec<u8>> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(torus.faces());
    let (faces, size) = (torus.faces() as usize, torus.size as usize);
    let steps = edges(torus)
        .iter()
        .map(|e| (e.faces.0, e.faces.1, 1))
        .collect_vec();
    let rings = distances(faces, &[faces / 2], &steps);
    let rings = rings
        .iter()
        .map(|ring| (ring.unwrap() % 2) as u8)
        .collect_vec();
    let stripes = (0..faces)
        .map(|face| (face * size / faces % 2) as u8)
        .collect_vec();
    let patterns = [vec![0; faces], vec![1; faces], stripes, rings];
    iproduct!(patterns, [0.0, 0.05, 0.1, 0.3, 0.4, 0.5])
        .map(|(pattern, flaws)| {
            let flawed = |spin| spin ^ u8::from(generator.random_bool(flaws));
            pattern.into_iter().map(flawed).collect()
        })
        .collect()
}

#[test]
fn the_counts_are_those_of_their_definitions() {
    for torus in small_tori() {
        let (mut surveyor, edges) = (Surveyor::new(torus), edges(torus));
        for spins in states(torus) {
            let mut from_the_last = (0..spins.len() as u32).rev();
            let found = surveyor.measure_from(&spins, || from_the_last.next().unwrap());
            assert_eq!(found, by_definition(&edges, &spins), "{torus:?}: {spins:?}");
            let alone = (surveyor.loop_lengths(&spins), surveyor.domain_sizes(&spins));
            assert_eq!(alone, (found.0, found.1), "{torus:?}: {spins:?}");
        }
    }
}

#[test]
fn loops_follow_edges_of_the_plane_and_close() {
    for torus in small_tori() {
        let (mut surveyor, cell) = (Surveyor::new(torus), torus.lattice.cell());
        let layout = cell.layout();
        let minus = |a: [f64; 2], b: [f64; 2]| [a[0] - b[0], a[1] - b[1]];
        let steps = iproduct!(0..cell.across().len(), 0..3).map(|(vertex, side)| {
            let to = cell.across()[vertex][side];
            minus(
                layout.vertex(to.vertex, to.dx, to.dy),
                layout.vertices[vertex],
            )
        });
        let steps = steps.collect_vec();
        for spins in states(torus) {
            let loops = surveyor.loops(&spins);
            for wall in &loops {
                let [x, y] = wall.winding.map(|turns| -turns * torus.size as i32);
                let end = minus(wall.points[0], layout.face(0, x, y));
                for (&from, &to) in wall.points.iter().chain([&end]).tuple_windows() {
                    let mut misses = steps.iter().map(|&step| minus(minus(to, from), step));
                    assert!(misses.any(|[x, y]| x.abs() + y.abs() < 1e-9), "{torus:?}");
                }
                assert_ne!(spins[wall.faces[0] as usize], spins[wall.faces[1] as usize]);
            }
            let wraps = loops.iter().any(|wall| wall.winding != [0, 0]);
            let last_label = *surveyor.labels(&spins).iter().max().unwrap();
            assert_eq!(loops.len() as u32, last_label + u32::from(wraps));
        }
    }
}

#[test]
fn paths_start_evenly_in_all_largest_domains_and_nothing_is_allocated() {
    // Two equal bands, whose paths differ: one has a long hole, and the other scattered ones.
    let torus = Lattice::HONEYCOMB.torus(8);
    let mut spins = [[0; 32], [1; 32]].concat();
    for (a, b) in [(8, 41), (9, 43), (10, 45), (11, 47), (12, 52)] {
        spins.swap(a, b);
    }
    let mut surveyor = Surveyor::new(torus);
    let labels = surveyor.labels(&spins).to_vec();
    let sizes = labels.iter().counts();
    let largest = sizes.values().max_set();
    assert_eq!(largest.len(), 2);
    let starts = (0..64).filter(|&face| sizes[&labels[face as usize]] == *largest[0]);
    let paths = starts
        .map(|face| surveyor.measure_from(&spins, || face).2.shortest_path as f64)
        .collect_vec();
    let mean = paths.iter().sum::<f64>() / paths.len() as f64;
    let variance = paths.iter().map(|path| (path - mean).powi(2)).sum::<f64>() / paths.len() as f64;

    const DRAWS: u32 = 10_000;
    let (mut generator, mut sum) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    let allocations = allocation_counter::measure(|| {
        for _ in 0..DRAWS {
            sum += surveyor.measure(&spins, &mut generator).2.shortest_path;
        }
    });
    let error = (variance / f64::from(DRAWS)).sqrt();
    assert!(error < 0.01 && (sum as f64 / f64::from(DRAWS) - mean).abs() < 4.0 * error);
    assert_eq!(allocations.count_total, 0);
}

/// The averages over all states, under the names of the observables.
fn enumerated(torus: Torus, n: f64, j: f64) -> BTreeMap<&'static str, f64> {
    let (faces, mut surveyor) = (torus.faces() as usize, Surveyor::new(torus));
    let volume = faces as f64;
    let mut sums = [0.0; 10];
    // Turning all spins over changes nothing, so the last one stays up.
    for state in 0..1u64 << (faces - 1) {
        let spins = (0..faces)
            .map(|face| (state >> face & 1) as u8)
            .collect_vec();
        let loops = surveyor.loops(&spins);
        let length: usize = loops.iter().map(|wall| wall.points.len()).sum();
        let weight = (-2.0 * j * length as f64).exp() * n.powi(loops.len() as i32);
        let labels = surveyor.labels(&spins);
        let size = |&face: &u32| {
            labels
                .iter()
                .filter(|&&l| l == labels[face as usize])
                .count()
        };
        let starts = (0..faces as u32).max_set_by_key(size);
        let mut from = |face| surveyor.measure_from(&spins, || face);
        // By translation, the starts in the first cell stand for those in all L².
        let in_first_cell = starts.iter().filter(|&&face| face < torus.lattice.faces());
        let paths: u64 = in_first_cell.map(|&face| from(face).2.shortest_path).sum();
        let (lengths, sizes, structure) = from(starts[0]);
        let mut order = 0.0;
        if has_sublattices(torus) {
            let mut configuration = Configuration::ordered(torus, 1);
            configuration.set_from_bit_string(0, &[state]);
            order = sublattice_order(&configuration) as f64;
        }
        let terms = [
            1.0,
            lengths.longest_loop as f64,
            lengths.loop_squares as f64 / volume,
            sizes.largest_domain as f64,
            sizes.domain_squares as f64 / volume,
            structure.backbone as f64,
            paths as f64 * f64::from(torus.size.pow(2)) / starts.len() as f64,
            structure.depth as f64 / volume,
            order / volume,
            (order / volume).powi(2),
        ];
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum += weight * term;
        }
    }
    let [_, means @ .., order_squared] = sums.map(|sum| sum / sums[0]);
    let names = [
        "longest_loop",
        "loop_squares",
        "largest_domain",
        "domain_squares",
        "backbone",
        "shortest_path",
        "depth",
        "chi_3",
    ];
    let mut averages: BTreeMap<_, _> = names.into_iter().zip(means).collect();
    averages.insert("Q_3", averages["chi_3"].powi(2) / order_squared);
    averages
}

#[test]
fn enumeration_gives_the_exact_averages() {
    let rows = include_str!("../data/geometry.tsv").lines().skip(1);
    let rows = rows.map(|row| row.split('\t').collect_vec()).collect_vec();
    assert_eq!(rows.len(), 37);
    for rows in rows.chunk_by(|a, b| a[..4] == b[..4]) {
        let number = |row: &[&str], column: usize| row[column].parse::<f64>().unwrap();
        let point = &rows[0];
        let torus = Lattice::named(point[0])
            .unwrap()
            .torus(number(point, 1) as u32);
        let averages = enumerated(torus, number(point, 2), number(point, 3));
        for row in rows {
            let found = averages[row[4]];
            assert!(
                (found / number(row, 5) - 1.0).abs() < 1e-8,
                "{row:?}: {found}"
            );
        }
    }
}

#[test]
fn the_order_of_the_sublattices_is_counted_across_tiles_and_fields() {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    for (size, fields) in iproduct!([3, 6, 15, 18, 33, 48, 51, 96], [1, 3]) {
        let torus = Lattice::HONEYCOMB.torus(size);
        let mut configuration = Configuration::ordered(torus, fields);
        let mut spins = vec![0; torus.faces() as usize];
        for field in 0..fields {
            let mut words = vec![0; spins.len().div_ceil(64)];
            for face in (0..spins.len()).filter(|_| generator.random_ratio(1, 10)) {
                words[face / 64] |= 1 << (face % 64);
                spins[face] ^= 1;
            }
            configuration.set_from_bit_string(field, &words);
        }
        let labels = Surveyor::new(torus).labels(&spins).to_vec();
        let sizes = labels.iter().counts();
        let (mut real, mut imaginary) = (0.0, 0.0);
        for face in (0..size * size).filter(|&face| sizes[&labels[face as usize]] == 1) {
            let angle = std::f64::consts::TAU * f64::from(face % size + face / size) / 3.0;
            (real, imaginary) = (real + angle.cos(), imaginary + angle.sin());
        }
        let expected: f64 = real * real + imaginary * imaginary;
        assert_eq!(sublattice_order(&configuration), expected.round() as u64);
    }
}
