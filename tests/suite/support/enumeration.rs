//! Exact averages on tori of up to 18 faces, from a walk over every set of loops that shares no
//! code with the samplers.

use std::{collections::BTreeMap, sync::Mutex};

use honeyloop::{
    lattice::{Configuration, Torus},
    model::{Model::Loops, Observable, Point},
};
use itertools::{Itertools, iproduct};

/// What the weight and the exactly known observables depend on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub length: u32,
    pub loops: u32,
    pub winding_loops: u32,
    pub magnetisation: u32,
    pub loop_length_squares: u32,
    /// The faces that a loop runs along.
    pub touched: u32,
}

impl State {
    pub fn is_even(&self) -> bool {
        self.winding_loops.is_multiple_of(2)
    }
}

/// Every distinct state of all four sectors, with the number of sets of loops that have it.
pub fn states(torus: Torus) -> &'static BTreeMap<State, u32> {
    static KNOWN: Mutex<BTreeMap<Torus, &BTreeMap<State, u32>>> = Mutex::new(BTreeMap::new());
    KNOWN.lock().unwrap().entry(torus).or_insert_with(|| {
        let (vertices, mut states) = (vertices(torus), BTreeMap::new());
        for (spins, seams) in iproduct!(0..1u32 << (torus.faces() - 1), 0..4) {
            let state = describe(&vertices, |face| spins >> face & 1, seams);
            *states.entry(state).or_default() += 1;
        }
        Box::leak(Box::new(states))
    })
}

/// The states that periodic spins allow.
pub fn even_states(torus: Torus) -> impl Iterator<Item = (&'static State, &'static u32)> + Clone {
    states(torus).iter().filter(|(state, _)| state.is_even())
}

/// The state of a configuration of any size.
pub fn state_of(configuration: &Configuration) -> State {
    let torus = configuration.torus();
    let (size, faces) = (torus.size as usize, torus.lattice.faces());
    let spins = iproduct!(0..size, 0..size, 0..faces);
    let spins = spins
        .map(|(y, x, face)| configuration.is_down(x, y, face).into())
        .collect_vec();
    describe(
        &vertices(torus),
        |face| spins[face],
        configuration.seams.into(),
    )
}

/// The number of a face or a vertex, and a bit for each seam on the way to it.
type Reached = (usize, u32);

struct Vertex {
    faces: [Reached; 3],
    neighbours: [Reached; 3],
}

fn vertices(torus: Torus) -> Vec<Vertex> {
    let (cell, size) = (torus.lattice.cell(), torus.size as i32);
    let reached = |x: i32, y: i32, per_cell: u32, index: u32| {
        let number = (y.rem_euclid(size) * size + x.rem_euclid(size)) as u32 * per_cell + index;
        let seams = x.div_euclid(size) & 1 | (y.div_euclid(size) & 1) << 1;
        (number as usize, seams as u32)
    };
    let in_cell = cell.vertices().iter().zip(cell.across());
    iproduct!(0..size, 0..size, in_cell)
        .map(|(y, x, (corners, sides))| Vertex {
            faces: corners.map(|c| reached(x + c.dx, y + c.dy, cell.faces(), c.face)),
            neighbours: sides.map(|s| reached(x + s.dx, y + s.dy, 2 * cell.faces(), s.vertex)),
        })
        .collect_vec()
}

fn describe(vertices: &[Vertex], spins: impl Fn(usize) -> u32, seams: u32) -> State {
    let down: u32 = (0..vertices.len() / 2).map(&spins).sum();
    let spin = |(face, crossed): Reached| (spins(face) ^ (seams & crossed).count_ones()) & 1;
    let mut state = State {
        length: 0,
        loops: 0,
        winding_loops: 0,
        magnetisation: (vertices.len() as u32 / 2).abs_diff(2 * down),
        loop_length_squares: 0,
        touched: 0,
    };
    if seams != 0 {
        state.magnetisation = 0;
    }
    let onward = |at: usize, from: usize| {
        let Vertex { faces, neighbours } = &vertices[at];
        let mut walls = (0..3).filter(|&side| spin(faces[side]) != spin(faces[(side + 1) % 3]));
        let side = walls.find(|&side| neighbours[side].0 != from)?;
        Some(neighbours[side])
    };
    let mut is_seen = vec![false; vertices.len()];
    let mut is_touched = vec![false; vertices.len() / 2];
    for start in 0..vertices.len() {
        let (mut from, mut at, mut length, mut crossed) = (usize::MAX, start, 0, 0);
        while !is_seen[at]
            && let Some((next, more)) = onward(at, from)
        {
            is_seen[at] = true;
            for (face, _) in vertices[at].faces {
                state.touched += u32::from(!std::mem::replace(&mut is_touched[face], true));
            }
            (from, at, length, crossed) = (at, next, length + 1, crossed ^ more);
        }
        state.length += length;
        state.loops += u32::from(length > 0);
        state.winding_loops += u32::from(crossed != 0);
        state.loop_length_squares += length * length;
    }
    state
}

/// The mean of a quantity over the states of all windings.
pub fn over_all_windings(point: Point, quantity: impl Fn(&State) -> f64) -> f64 {
    averager(point, |k| point.n.powi(k))(&quantity)
}

/// The basic observables of the loop model and, for N ≥ 1, `rho_la`, `rho_ca` and `C_a`.
pub fn exact(point: Point) -> BTreeMap<Observable, f64> {
    let average = averager(point, |k| f64::from(k % 2 == 0) * point.n.powi(k));
    let mut values = basic(point, &average);
    let rho_c = values[&Observable::RhoC];
    if let Some(v) = point.vacancy_weight() {
        let untouched = 1.0 - average(&|s| s.touched.into()) / point.volume();
        values.remove(&Observable::RhoC);
        values.extend([
            (Observable::DilutedRhoC, rho_c),
            (Observable::RhoV, v * untouched),
        ]);
    }
    if point.n >= 1.0 {
        let active = 1.0 / point.n;
        let squares = average(&|s| s.loop_length_squares.into()) / point.volume();
        let c_a = active * (active * values[&Observable::C] + (1.0 - active) * squares);
        values.insert(Observable::Ca, c_a);
        values.insert(Observable::RhoLa, active * values[&Observable::RhoL]);
        values.insert(Observable::RhoCa, active * rho_c);
    }
    values
}

/// ln Z of the loop model, over the even states.
pub fn exact_ln_z(point: Point) -> f64 {
    let weight = |(state, &count): (&State, &u32)| {
        let segments = point.segment_weight().powi(state.length as i32);
        f64::from(count) * segments * point.n.powi(state.loops as i32)
    };
    even_states(point.torus()).map(weight).sum::<f64>().ln()
}

/// The basic observables where each colour has an even number of winding loops.
pub fn exact_ashkin_teller(point: Point) -> BTreeMap<Observable, f64> {
    let colourings = |winding_loops: i32| {
        let signs = 0..1u32 << point.n as u32;
        let sums = signs.map(|signs| point.n - 2.0 * f64::from(signs.count_ones()));
        sums.map(|sum| sum.powi(winding_loops)).sum::<f64>() / point.n.exp2()
    };
    basic(point, &averager(point, colourings))
}

type Quantity<'a> = &'a dyn Fn(&State) -> f64;

fn averager(point: Point, winding_weight: impl Fn(i32) -> f64) -> impl Fn(Quantity) -> f64 {
    let weight = move |state: &State| {
        let trivial_loops = state.loops - state.winding_loops;
        Loops
            .weight(point)
            .log([state.length.into(), trivial_loops.into()])
            .exp()
            * winding_weight(state.winding_loops as i32)
            * (1.0 - point.vacancy_weight().unwrap_or(0.0)).powi(state.touched as i32)
    };
    move |quantity| {
        let sum = |quantity: Quantity| -> f64 {
            let terms = states(point.torus()).iter();
            terms
                .map(|(state, &count)| f64::from(count) * weight(state) * quantity(state))
                .sum()
        };
        sum(quantity) / sum(&|_| 1.0)
    }
}

fn basic(point: Point, average: &impl Fn(Quantity) -> f64) -> BTreeMap<Observable, f64> {
    let volume = point.volume();
    let length = average(&|s| s.length.into());
    let square = average(&|s| s.magnetisation.pow(2).into());
    BTreeMap::from([
        (Observable::RhoL, length / volume),
        (Observable::RhoC, average(&|s| s.loops.into()) / volume),
        (
            Observable::C,
            average(&|s| (f64::from(s.length) - length).powi(2)) / volume,
        ),
        (Observable::Chi, square / volume),
        (
            Observable::Q,
            square * square / average(&|s| s.magnetisation.pow(4).into()),
        ),
        (
            Observable::PWrap,
            average(&|s| (s.winding_loops > 0).into()),
        ),
    ])
}
