//! Exact averages at L = 3 and 4, from a walk over every spin state that shares no code with the
//! samplers.

use std::{collections::BTreeMap, sync::OnceLock};

use honeyloop::model::{Observable, Point};

/// What the weight and the exactly known observables depend on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub length: u32,
    pub loops: u32,
    pub winding_loops: u32,
    pub magnetisation: u32,
    pub loop_length_squares: u32,
}

/// Every distinct state with the number of spin configurations that have it.
pub fn states(size: u32) -> &'static BTreeMap<State, u32> {
    static STATES: [OnceLock<BTreeMap<State, u32>>; 2] = [OnceLock::new(), OnceLock::new()];
    STATES[size as usize - 3].get_or_init(|| {
        let mut states = BTreeMap::new();
        for spins in 0..1u32 << (size * size) {
            *states.entry(describe(size as usize, spins)).or_default() += 1;
        }
        states
    })
}

fn describe(side: usize, spins: u32) -> State {
    let site = |x: usize, y: usize| y % side * side + x % side;
    // Each wall: the two triangles that it joins, and the seams that it crosses.
    let mut walls = Vec::new();
    for (x, y) in itertools::iproduct!(0..side, 0..side) {
        let (upper, lower) = (2 * site(x, y), 2 * site(x, y) + 1);
        let edges = [
            (
                site(x + 1, y),
                [upper, 2 * site(x, y + side - 1) + 1],
                u8::from(y == 0),
            ),
            (
                site(x, y + 1),
                [lower, 2 * site(x + side - 1, y)],
                2 * u8::from(x == 0),
            ),
            (site(x + 1, y + 1), [upper, lower], 0),
        ];
        let differs = |other: usize| (spins >> site(x, y) ^ spins >> other) & 1 == 1;
        walls.extend(
            edges
                .into_iter()
                .filter(|e| differs(e.0))
                .map(|e| (e.1, e.2)),
        );
    }
    let mut state = State {
        length: walls.len() as u32,
        loops: 0,
        winding_loops: 0,
        magnetisation: ((side * side) as u32).abs_diff(2 * spins.count_ones()),
        loop_length_squares: 0,
    };
    while let Some(([mut head, _], mut seams)) = walls.pop() {
        let mut length = 1;
        while let Some(next) = walls.iter().position(|(ends, _)| ends.contains(&head)) {
            let ([a, b], crossed) = walls.swap_remove(next);
            (head, seams, length) = (a + b - head, seams ^ crossed, length + 1);
        }
        state.loops += 1;
        state.winding_loops += u32::from(seams != 0);
        state.loop_length_squares += length * length;
    }
    state
}

/// The basic observables of the loop model and, for N ≥ 1, `rho_la`, `rho_ca` and `C_a`.
pub fn exact(point: Point) -> BTreeMap<Observable, f64> {
    let average = averager(point, |k| point.n.powi(k));
    let mut values = basic(point, &average);
    if point.n >= 1.0 {
        let active = 1.0 / point.n;
        let squares = average(&|s| s.loop_length_squares.into()) / point.volume();
        let c_a = active * (active * values[&Observable::C] + (1.0 - active) * squares);
        values.insert(Observable::Ca, c_a);
        values.insert(Observable::RhoLa, active * values[&Observable::RhoL]);
        values.insert(Observable::RhoCa, active * values[&Observable::RhoC]);
    }
    values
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
        point
            .log_weight(state.length.into(), trivial_loops.into())
            .exp()
            * winding_weight(state.winding_loops as i32)
    };
    move |quantity| {
        let sum = |quantity: Quantity| -> f64 {
            let terms = states(point.size).iter();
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
