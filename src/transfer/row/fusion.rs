//! Fuses the moves of a row into gates, and puts a rotation wherever a gate would leave the head.
//!
//! The states are stored by the *head* and *tail* of their words, and a gate is fast only within
//! the head. So the cut is rotated a few times in each row, to bring other edges there.

use std::ops::Range;

use super::{
    Crossing, Move, Strip,
    order::{Order, states},
};

/// Several moves on a few neighbouring edges, done in one pass over the states.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gate {
    pub inputs: usize,
    pub outputs: usize,
    /// Each with its place among the gate's edges as they are by then.
    pub crossings: Vec<(usize, Crossing)>,
}

impl Gate {
    /// With no more inputs than this, a gate joins at most one pair of the strands that enter it.
    pub const MOST_EDGES: usize = 3;
    /// Its weights are worked out on words of this many edges at most.
    const MOST_INNER_EDGES: usize = 6;
    /// A longer gate would take long to work out, and save little.
    const MOST_CROSSINGS: usize = 24;
}

/// One pass over the states on `edges` edges.
#[derive(Clone, Debug)]
pub enum Pass {
    /// A gate whose first input is edge number `place`.
    Gate {
        edges: usize,
        place: usize,
        gate: Gate,
    },
    /// Edge number `by` becomes the first.
    Rotation { edges: usize, by: usize },
}

impl Pass {
    /// The edges of the cut before this pass.
    pub fn edges(&self) -> usize {
        match *self {
            Self::Gate { edges, .. } | Self::Rotation { edges, .. } => edges,
        }
    }
}

/// The passes that take the cut across one row, and back to where it began.
#[derive(Clone, Debug)]
pub struct RowPlan {
    pub passes: Vec<Pass>,
    /// The edges in the tail, which no gate touches.
    pub tail: usize,
}

/// Work on neighbouring edges: a move, a gate, or all the gates between two rotations.
#[derive(Clone, Copy)]
struct Reach {
    /// From the first edge of the work before this to its own first edge.
    shift: isize,
    inputs: usize,
    outputs: usize,
}

/// Pieces of work that follow each other, taken as one.
#[derive(Clone)]
struct Fused {
    reach: Reach,
    /// The first edge of each piece, counted from that of the whole.
    places: Vec<usize>,
}

impl Fused {
    fn of(first: Reach) -> Self {
        Self {
            reach: first,
            places: vec![0],
        }
    }

    fn last_place(&self) -> usize {
        self.places[self.places.len() - 1]
    }

    /// Adds a piece, and takes in the edges on either side that it needs.
    fn push(&mut self, piece: Reach) {
        let place = self.last_place() as isize + piece.shift;
        let left = (-place).max(0) as usize;
        let place = place.max(0) as usize;
        let right = (place + piece.inputs).saturating_sub(self.reach.outputs + left);
        self.places.iter_mut().for_each(|place| *place += left);
        self.places.push(place);
        self.reach.shift -= left as isize;
        self.reach.inputs += left + right;
        self.reach.outputs = self.reach.outputs + left + right + piece.outputs - piece.inputs;
    }
}

impl Move {
    fn reach(self) -> Reach {
        Reach {
            shift: self.shift,
            inputs: self.crossing.inputs(),
            outputs: self.crossing.outputs(),
        }
    }
}

impl RowPlan {
    pub fn new(strip: &Strip, width: u32) -> Self {
        let order = Order::find(strip, width);
        let mut edges = strip.edges() * width as usize;
        let (mut gates, mut reaches, mut behind) = (Vec::new(), Vec::new(), 0);
        for (moves, fused) in cheapest_gates(&order.moves, edges) {
            let crossings = order.moves[moves].iter().map(|step| step.crossing);
            gates.push(Gate {
                inputs: fused.reach.inputs,
                outputs: fused.reach.outputs,
                crossings: fused.places.iter().copied().zip(crossings).collect(),
            });
            // A gate's shift counts from the first edge of the gate before, not from its last move.
            let shift = fused.reach.shift + behind;
            reaches.push(Reach {
                shift,
                ..fused.reach
            });
            behind = fused.last_place() as isize;
        }
        let tail = tail_length(edges, &reaches);

        let (mut passes, mut gates) = (Vec::new(), gates.into_iter());
        let runs = runs(&reaches, edges - tail);
        for (index, run) in runs.iter().enumerate() {
            for (&place, gate) in run.places.iter().zip(gates.by_ref()) {
                let after = edges + gate.outputs - gate.inputs;
                passes.push(Pass::Gate { edges, place, gate });
                edges = after;
            }
            let to_next = match runs.get(index + 1) {
                Some(next) => next.reach.shift,
                None => behind + order.last_shift + runs[0].reach.shift,
            };
            let by = (run.last_place() as isize + to_next).rem_euclid(edges as isize) as usize;
            passes.push(Pass::Rotation { edges, by });
        }
        Self { passes, tail }
    }

    /// The edges of the cut between two rows.
    pub fn edges(&self) -> usize {
        self.passes[0].edges()
    }

    /// The most edges that the cut has between two passes.
    pub fn most_edges(&self) -> usize {
        self.passes.iter().map(Pass::edges).max().unwrap_or(0)
    }
}

/// Divides the moves into the gates that cost least in all, by dynamic programming.
fn cheapest_gates(moves: &[Move], mut edges: usize) -> Vec<(Range<usize>, Fused)> {
    /// The best way to do the first so many moves.
    #[derive(Clone)]
    struct Best {
        cost: u128,
        last_gate: Fused,
    }
    let mut best: Vec<Option<Best>> = vec![None; moves.len() + 1];
    for start in 0..moves.len() {
        let so_far = best[start].as_ref().map_or(0, |best| best.cost);
        let mut fused = Fused::of(moves[start].reach());
        for (end, best) in (start + 1..)
            .zip(&mut best[start + 1..])
            .take(Gate::MOST_CROSSINGS)
        {
            let Reach {
                inputs, outputs, ..
            } = fused.reach;
            if inputs > Gate::MOST_EDGES.min(edges) || outputs > Gate::MOST_INNER_EDGES {
                break;
            }
            // A pass moves both vectors through memory, and adds a few terms for each state.
            let terms = 1 << outputs.max(inputs);
            let cost = so_far + 4 * states(edges + outputs - inputs) + (4 + terms) * states(edges);
            if outputs <= Gate::MOST_EDGES && best.as_ref().is_none_or(|old| cost < old.cost) {
                let last_gate = fused.clone();
                *best = Some(Best { cost, last_gate });
            }
            if let Some(next) = moves.get(end) {
                fused.push(next.reach());
            }
        }
        edges = edges + moves[start].crossing.outputs() - moves[start].crossing.inputs();
    }
    let (mut gates, mut end) = (Vec::new(), moves.len());
    while let Some(Best { last_gate, .. }) = best[end].take() {
        let start = end - last_gate.places.len();
        gates.push((start..end, last_gate));
        end = start;
    }
    gates.reverse();
    gates
}

/// A longer tail makes the gates faster and their tables smaller, but needs more rotations.
fn tail_length(mut edges: usize, gates: &[Reach]) -> usize {
    let (mut fewest, mut most) = (edges, edges);
    for gate in gates {
        edges = edges + gate.outputs - gate.inputs;
        (fewest, most) = (fewest.min(edges), most.max(edges));
    }
    most.div_ceil(2)
        .min(fewest.saturating_sub(Gate::MOST_EDGES))
}

/// Divides the gates into runs that fit the head, which has `head` edges before the first gate.
fn runs(gates: &[Reach], mut head: usize) -> Vec<Fused> {
    let (mut runs, mut run) = (Vec::new(), Fused::of(gates[0]));
    for &gate in &gates[1..] {
        let mut longer = run.clone();
        longer.push(gate);
        if longer.reach.inputs <= head {
            run = longer;
        } else {
            head = head + run.reach.outputs - run.reach.inputs;
            runs.push(std::mem::replace(&mut run, Fused::of(gate)));
        }
    }
    runs.push(run);
    runs
}
