//! Exact functions on small tori, from every set of edges. It shares no code with the measurements.

use std::{collections::BTreeMap, f64::consts::PI};

use honeyloop::{
    lattice::{Torus, changes_sign},
    model::Point,
};
use itertools::{Itertools, iproduct};

/// By the names of `tests/data/functions.tsv`, such as `spin[2]` and `chi_path`.
pub type Values = BTreeMap<String, f64>;

/// The edges are ordered by cell, so that all copies of one lie equally far apart in the list.
struct Edge {
    vertices: [usize; 2],
    faces: [usize; 2],
    crossed: u8,
}

fn edges(torus: Torus) -> Vec<Edge> {
    let (cell, size) = (torus.lattice.cell(), i64::from(torus.size));
    let per_cell = cell.vertices().len();
    let mut edges = Vec::new();
    for (y, x, vertex, side) in iproduct!(0..size, 0..size, 0..per_cell, 0..3) {
        let far = cell.across()[vertex][side];
        if (vertex, side) < (far.vertex as usize, far.side.into()) {
            let [a, b] =
                [side, side + 1].map(|k| torus.face_at(x, y, cell.vertices()[vertex][k % 3]));
            let far_cell = torus
                .cell_at(x + i64::from(far.dx), y + i64::from(far.dy))
                .0;
            edges.push(Edge {
                vertices: [
                    torus.cell_at(x, y).0 * per_cell + vertex,
                    far_cell * per_cell + far.vertex as usize,
                ],
                faces: [a.0, b.0],
                crossed: a.1 ^ b.1,
            });
        }
    }
    edges
}

/// The lowest node that each of `count` nodes is joined to.
fn components(count: usize, links: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut parents = (0..count).collect_vec();
    for link in links {
        let [a, b] = link.map(|mut node| {
            while parents[node] != node {
                node = parents[node];
            }
            node
        });
        parents[a.max(b)] = a.min(b);
    }
    (0..count).for_each(|node| parents[node] = parents[parents[node]]);
    parents
}

/// A set of edges, as a bit for each, with the piece that each vertex is in.
struct EdgeSet {
    pieces: Vec<usize>,
    /// A bit for each piece that has an edge.
    occupied: u64,
    length: i32,
    /// The faces that its edges run along.
    touched: i32,
}

impl EdgeSet {
    fn new(edges: &[Edge], set: u64) -> Self {
        let links = || {
            (0..edges.len())
                .filter(|k| set >> k & 1 == 1)
                .map(|k| edges[k].vertices)
        };
        let pieces = components(2 * edges.len() / 3, links());
        let beside =
            |(k, edge): (usize, &Edge)| (set >> k & 1) * (1 << edge.faces[0] | 1 << edge.faces[1]);
        let touched = edges
            .iter()
            .enumerate()
            .fold(0, |all, edge| all | beside(edge));
        Self {
            touched: touched.count_ones() as i32,
            occupied: links().fold(0, |all, [a, _]| all | 1 << pieces[a]),
            length: set.count_ones() as i32,
            pieces,
        }
    }

    /// The piece of the vertex `free`, if there is one, weighs 1 and not N.
    fn weight(&self, point: Point, free: Option<usize>) -> f64 {
        let loops = self.occupied & !free.map_or(0, |vertex| 1 << self.pieces[vertex]);
        point.segment_weight().powi(self.length)
            * point.n.powi(loops.count_ones() as i32)
            * (1.0 - point.vacancy_weight().unwrap_or(0.0)).powi(self.touched)
    }
}

fn walls(edges: &[Edge], spins: u32, seams: u8) -> u64 {
    let is_wall =
        |Edge {
             faces: [a, b],
             crossed,
             ..
         }: &Edge| { ((spins >> a ^ spins >> b) & 1 == 1) ^ changes_sign(seams, *crossed) };
    edges
        .iter()
        .rfold(0, |set, edge| set << 1 | u64::from(is_wall(edge)))
}

/// The copy, `by` cells further, of one of `count` faces, edges or vertices.
fn moved(torus: Torus, count: usize, node: usize, by: [usize; 2]) -> usize {
    let size = torus.size as usize;
    let (cell, per_cell) = (node / (count / (size * size)), count / (size * size));
    ((cell / size + by[1]) % size * size + (cell + by[0]) % size) * per_cell + node % per_cell
}

/// All functions but `path`, over the even states.
pub fn exact_functions(point: Point) -> Values {
    let (torus, edges) = (point.torus(), edges(point.torus()));
    let (faces, mut total) = (torus.faces() as usize, 0.0);
    let mut sums = BTreeMap::<(&str, usize), f64>::new();
    for spins in 0..1u32 << (faces - 1) {
        let set = walls(&edges, spins, 0);
        let (state, is_wall) = (EdgeSet::new(&edges, set), |k: &usize| set >> k & 1 == 1);
        let inner = (0..edges.len()).filter(|k| !is_wall(k));
        let domains = components(faces, inner.map(|k| edges[k].faces));
        let loop_of = |k: usize| is_wall(&k).then(|| state.pieces[edges[k].vertices[0]]);
        let weight = state.weight(point, None);
        let mut add = |name, at, value: f64| *sums.entry((name, at)).or_default() += weight * value;
        for r in 1..=torus.size as usize / 2 {
            let share = |count: usize, holds: &dyn Fn(usize, usize, usize) -> bool| {
                let copy = |node, by| moved(torus, count, node, by);
                let found = (0..count).filter(|&a| holds(a, copy(a, [r, 0]), copy(a, [r, r])));
                found.count() as f64 / count as f64
            };
            let together = |a: usize, b: usize| domains[a] == domains[b];
            add(
                "spin",
                r,
                2.0 * share(faces, &|a, b, _| (spins >> a ^ spins >> b) & 1 == 0) - 1.0,
            );
            add("same_domain", r, share(faces, &|a, b, _| together(a, b)));
            add(
                "same_domain_3",
                r,
                share(faces, &|a, b, c| together(a, b) && together(a, c)),
            );
            add(
                "same_loop",
                r,
                share(edges.len(), &|a, b, _| {
                    is_wall(&a) && loop_of(a) == loop_of(b)
                }),
            );
        }
        let loops = (0..edges.len()).filter_map(loop_of).collect_vec();
        for (name, mut labels) in [("loop_lengths", loops), ("domain_sizes", domains)] {
            labels.sort_unstable();
            for same in labels.chunk_by(|a, b| a == b) {
                add(name, 1 << same.len().ilog2(), 1.0 / faces as f64);
            }
        }
        total += weight;
    }
    let named = |((name, at), sum): ((&str, usize), f64)| (format!("{name}[{at}]"), sum / total);
    sums.into_iter().map(named).collect()
}

/// `path`, `chi_path` and `xi_path`, over all windings.
pub fn exact_paths(point: Point) -> Values {
    let (torus, edges) = (point.torus(), edges(point.torus()));
    let (vertices, size) = (2 * torus.faces() as usize, torus.size as usize);
    let per_cell = vertices / (size * size);
    // Some path from vertex 0 to each vertex. Adding two of them to a closed set gives it two ends.
    let mut paths = vec![None; vertices];
    paths[0] = Some(0u64);
    for (_, (k, edge), turn) in iproduct!(0..vertices, edges.iter().enumerate(), 0..2) {
        let (from, to) = (edge.vertices[turn], edge.vertices[1 - turn]);
        paths[to] = paths[to].or(paths[from].map(|path| path ^ 1 << k));
    }
    let closed = iproduct!(0..1u32 << (torus.faces() - 1), 0..4);
    let closed = closed
        .map(|(spins, seams)| walls(&edges, spins, seams))
        .collect_vec();
    let partition = |path: u64, free| -> f64 {
        let weight = |set: &u64| EdgeSet::new(&edges, set ^ path).weight(point, free);
        closed.iter().map(weight).sum()
    };
    let (total, mut values, mut wave) = (partition(0, None), Values::new(), 0.0);
    for (u, v) in iproduct!(0..per_cell, 0..vertices) {
        let term =
            partition(paths[u].unwrap() ^ paths[v].unwrap(), Some(u)) / total / per_cell as f64;
        *values.entry("chi_path".into()).or_default() += term;
        wave += term * (2.0 * PI * (v / per_cell % size) as f64 / size as f64).cos();
        if let Some(r) = (1..=size / 2).find(|&r| v == moved(torus, vertices, u, [r, 0])) {
            *values.entry(format!("path[{r}]")).or_default() += term;
        }
    }
    let length = (values["chi_path"] / wave - 1.0).sqrt() / (2.0 * (PI / size as f64).sin());
    values.insert("xi_path".into(), length / size as f64);
    values
}
