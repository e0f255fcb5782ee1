//! Exact averages on small tori of any plane graph, for the loop model and for coupled fields. They
//! come from the definitions alone, and share only the cell with the samplers.

use std::collections::BTreeMap;

use honeyloop::{
    lattice::Torus,
    model::{Coupling, Observable, Point},
};
use itertools::{Itertools, iproduct};

struct Edge {
    faces: [usize; 2],
    vertices: [usize; 2],
}

fn edges(torus: Torus) -> Vec<Edge> {
    let (graph, size) = (torus.lattice.cell().graph(), i64::from(torus.size));
    let number = |x, y, vertex| torus.cell_at(x, y).0 * graph.vertices.len() + vertex;
    let mut edges = Vec::new();
    for (y, x, (vertex, corners)) in iproduct!(0..size, 0..size, graph.vertices.iter().enumerate())
    {
        for (side, far) in graph.across[vertex].iter().enumerate() {
            // Each edge is met from both of its ends.
            if (vertex, side) < (far.vertex as usize, far.side.into()) {
                let (far_x, far_y) = (x + i64::from(far.dx), y + i64::from(far.dy));
                edges.push(Edge {
                    faces: [side, side + 1]
                        .map(|k| torus.face_at(x, y, corners[k % corners.len()]).0),
                    vertices: [
                        number(x, y, vertex),
                        number(far_x, far_y, far.vertex as usize),
                    ],
                });
            }
        }
    }
    edges
}

/// The links that close a cycle, when they are added one by one to fewer than 64 nodes.
fn cycles(links: impl Iterator<Item = [usize; 2]>) -> u32 {
    let mut pieces: [usize; 64] = std::array::from_fn(|node| node);
    let closes = |[a, b]: &[usize; 2]| {
        let (kept, merged) = (pieces[*a], pieces[*b]);
        pieces = pieces.map(|piece| if piece == merged { kept } else { piece });
        kept == merged
    };
    links.filter(closes).count() as u32
}

/// One bit for each edge across which the spins differ. `spins` has one bit for each face.
fn walls(edges: &[Edge], spins: u32) -> u64 {
    let differs = |edge: &Edge| (spins >> edge.faces[0] ^ spins >> edge.faces[1]) & 1;
    edges
        .iter()
        .rev()
        .fold(0, |bits, edge| bits << 1 | u64::from(differs(edge)))
}

/// The weighted means of the terms of all states.
fn means<const K: usize>(states: impl Iterator<Item = (f64, [f64; K])>) -> [f64; K] {
    let (mut total, mut sums) = (0.0, [0.0; K]);
    for (weight, terms) in states {
        total += weight;
        sums = std::array::from_fn(|k| sums[k] + weight * terms[k]);
    }
    sums.map(|sum| sum / total)
}

/// The basic observables of the point's model. It can have up to about 24 spins in all.
pub fn exact(point: Point) -> BTreeMap<Observable, f64> {
    match point.extra.get(Coupling::J4) {
        None => of_loops(point),
        Some(j4) => of_fields(point, j4),
    }
}

fn of_loops(point: Point) -> BTreeMap<Observable, f64> {
    use Observable::*;
    let (edges, v) = (edges(point.torus()), point.volume());
    let state = |spins: u32| {
        let bits = walls(&edges, spins);
        let select = |wanted| {
            edges
                .iter()
                .zip(0..)
                .filter(move |(_, k)| bits >> k & 1 == wanted)
        };
        let length = bits.count_ones();
        let loops = cycles(select(1).map(|(edge, _)| edge.vertices));
        let joins = edges.len() as u32 - length - cycles(select(0).map(|(edge, _)| edge.faces));
        // Unless some walls wind, there is one domain more than there are cycles.
        let wraps = loops >= v as u32 - joins;
        let (l, c, m) = (
            f64::from(length),
            f64::from(loops),
            v - 2.0 * f64::from(spins.count_ones()),
        );
        let weight = (-2.0 * point.j * l).exp() * point.n.powf(c);
        (weight, [l, l * l, c, m * m, m.powi(4), wraps.into()])
    };
    let [l, l2, c, m2, m4, wraps] = means((0..1 << (v as u32 - 1)).map(state));
    BTreeMap::from([
        (RhoL, l / v),
        (RhoC, c / v),
        (C, (l2 - l * l) / v),
        (Chi, m2 / v),
        (Q, m2 * m2 / m4),
        (PWrap, wraps),
    ])
}

fn of_fields(point: Point, j4: f64) -> BTreeMap<Observable, f64> {
    use Observable::*;
    let (edges, v, fields) = (edges(point.torus()), point.volume(), point.n as u32);
    // Each field's last spin stays up, since flipping a whole field changes nothing here.
    let free = v as u32 - 1;
    let walls_of = (0..1 << free)
        .map(|spins| walls(&edges, spins))
        .collect_vec();
    let state = |all: u32| {
        let spins = |field: u32| all >> (field * free) & ((1 << free) - 1);
        let field_walls = |field| walls_of[spins(field) as usize];
        let (mut length, mut pairs, mut product) = (0, 0, 0);
        for field in 0..fields {
            length += field_walls(field).count_ones();
            pairs += (0..field)
                .map(|other| (field_walls(field) & field_walls(other)).count_ones())
                .sum::<u32>();
            product ^= spins(field);
        }
        let [m, a] = [product, spins(0)].map(|down| v - 2.0 * f64::from(down.count_ones()));
        let (l, p) = (f64::from(length), f64::from(pairs));
        let weight = (-2.0 * point.j * l + 4.0 * j4 * p).exp();
        (weight, [l, l * l, p, m * m, m.powi(4), a * a, a.powi(4)])
    };
    let [l, l2, p, m2, m4, a2, a4] = means((0..1 << (fields * free)).map(state));
    BTreeMap::from([
        (RhoL, l / v),
        (RhoP, p / v),
        (C, (l2 - l * l) / v),
        (Chi, m2 / v),
        (Q, m2 * m2 / m4),
        (FieldChi, a2 / v),
        (FieldQ, a2 * a2 / a4),
    ])
}
