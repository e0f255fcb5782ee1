//! What a gate does to each word on its inputs, worked out once from the rule for one vertex.
//!
//! The rest of the state matters only through its unpaired brackets, which read ")))(((" from the
//! gate's right side round to its left. So a short word of that form stands in for the rest.

use std::collections::BTreeMap;

use super::word::{self, Powers, Strand, Unpaired, Word};
use crate::transfer::row::{Crossing, Gate};

/// The weights of a configuration's parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fugacities {
    /// Of each vertex that a strand visits.
    pub w: f64,
    /// Of a loop that does not wind round the cylinder.
    pub n: f64,
    /// Of one that does.
    pub winding: f64,
    /// Of a face that a strand touches: 1 − v.
    pub present: f64,
}

/// A bracket outside the gate that turns round, because the gate joined its arc to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flip {
    /// The unpaired ")" with this number, counted from the gate's right side.
    Closing(usize),
    /// The unpaired "(" with this number, counted from its left side.
    Opening(usize),
}

impl Flip {
    /// Its place among the brackets outside the gate.
    pub fn place(self, rest: &Unpaired) -> usize {
        match self {
            Self::Closing(number) => rest.closing[number],
            Self::Opening(number) => rest.opening[rest.opening.len() - 1 - number],
        }
    }
}

/// One of the states that a gate leads to.
#[derive(Clone, Copy, Debug)]
pub struct Successor {
    /// The code of the word on its outputs.
    pub outputs: usize,
    pub flip: Option<Flip>,
    /// Among vacancies, a bit for each touched face from the left of its outputs to their right. The
    /// outer two count only if the gate touches them, and are not in the weight.
    pub touched: u32,
    /// An index into [`Rules::weights`].
    pub weight: u32,
}

/// The number of ways to each product of weights.
type Polynomial = BTreeMap<Powers, u32>;

/// What a gate multiplies a state by.
#[derive(PartialEq)]
struct GateWeight {
    polynomial: Polynomial,
    /// The arcs that the state gains.
    arcs: isize,
}

/// The successors of every state under one gate, with a fixed number of lines.
pub struct Rules {
    /// The codes that its inputs can have.
    codes: usize,
    /// By the touched faces between the inputs and by their code, and then by the pairs of unpaired brackets in the rest.
    successors: Vec<[Vec<Successor>; Gate::MOST_EDGES + 1]>,
    weights: Vec<GateWeight>,
}

impl Rules {
    pub fn new(gate: &Gate, lines: usize, is_diluted: bool) -> Self {
        let mut weights = Vec::new();
        let mut successors = Vec::new();
        let codes = word::codes(gate.inputs);
        let flags = if is_diluted {
            1 << (gate.inputs - 1)
        } else {
            1
        };
        for (inner, code) in itertools::iproduct!(0..flags, 0..codes) {
            let inputs: Word = word::brackets(code, gate.inputs).collect();
            let missing = lines as isize - word::excess(inputs.iter().copied());
            successors.push(std::array::from_fn(|pairs| {
                let mut rest = vec![Strand::Close; pairs + (-missing).max(0) as usize];
                rest.extend(vec![Strand::Open; pairs + missing.max(0) as usize]);
                let touched = is_diluted.then_some(inner << 1);
                successors_of(gate, &inputs, &rest, touched, &mut weights)
            }));
        }
        Self {
            codes,
            successors,
            weights,
        }
    }

    /// The successors of the state with this code on the inputs, and these brackets elsewhere.
    pub fn successors(&self, inputs: usize, rest: &Unpaired) -> &[Successor] {
        // With more pairs than the gate has edges, no further one is within its reach.
        let pairs = rest.closing.len().min(rest.opening.len());
        &self.successors[inputs][pairs.min(Gate::MOST_EDGES)]
    }

    /// The same among vacancies, with a bit for each face between the inputs that is `touched`.
    pub fn successors_among(&self, inputs: usize, touched: usize, rest: &Unpaired) -> &[Successor] {
        self.successors(touched * self.codes + inputs, rest)
    }

    /// The values of the polynomials. Plain products keep their bits the same on every machine.
    pub fn weights(&self, of: Fugacities) -> Vec<f64> {
        let power = |base: f64, exponent: u8| (0..exponent).fold(1.0, |product, _| product * base);
        let term = |(powers, &ways): (&Powers, &u32)| {
            let loops = power(of.n, powers.loops) * power(of.winding, powers.windings);
            f64::from(ways) * power(of.w, powers.steps) * loops * power(of.present, powers.faces)
        };
        // At large N, closing an arc would weigh so much more than opening one that the entries of
        // a vector outgrow each other's digits. A change of basis gives √N to each of the two.
        let balance = if of.n > 2.0 { of.n.sqrt() } else { 1.0 };
        let value = |weight: &GateWeight| {
            let balance = if weight.arcs < 0 {
                1.0 / balance
            } else {
                balance
            };
            let sum: f64 = weight.polynomial.iter().map(term).sum();
            sum * power(balance, weight.arcs.unsigned_abs() as u8)
        };
        self.weights.iter().map(value).collect()
    }
}

/// Takes one state through the gate's vertices, and adds the weights that are new to `known`.
fn successors_of(
    gate: &Gate,
    inputs: &[Strand],
    rest: &[Strand],
    touched: Option<u32>,
    known: &mut Vec<GateWeight>,
) -> Vec<Successor> {
    let one = Polynomial::from([(Powers::default(), 1)]);
    let mut states = BTreeMap::from([(([inputs, rest].concat(), touched), one)]);
    for &(place, crossing) in &gate.crossings {
        for ((state, touched), polynomial) in std::mem::take(&mut states) {
            let edges = state.len() - rest.len();
            for (next, mut gained) in word::cross(&state, place, crossing) {
                let touched =
                    touched.map(|faces| touch(faces, edges, place, crossing, &mut gained));
                let sum = states.entry((next, touched)).or_default();
                for (&powers, ways) in &polynomial {
                    *sum.entry(powers.times(gained)).or_default() += ways;
                }
            }
        }
    }
    let strands = |word: &[Strand]| {
        word.iter()
            .filter(|&&strand| strand != Strand::Empty)
            .count() as isize
    };
    let mut successors = Vec::new();
    for ((state, touched), polynomial) in states {
        let (outputs, new_rest) = state.split_at(gate.outputs);
        let changed = (0..rest.len()).find(|&place| new_rest[place] != rest[place]);
        let arcs = (strands(outputs) - strands(inputs)) / 2;
        let new = GateWeight { polynomial, arcs };
        let weight = known.iter().position(|old| *old == new);
        let weight = weight.unwrap_or_else(|| {
            known.push(new);
            known.len() - 1
        });
        successors.push(Successor {
            outputs: word::code(outputs),
            flip: changed.map(|place| match rest[place] {
                Strand::Close => Flip::Closing(place),
                _ => Flip::Opening(rest.len() - 1 - place),
            }),
            touched: touched.unwrap_or(0),
            weight: weight as u32,
        });
    }
    successors
}

/// The `touched` faces beside and between so many `edges`, after a crossing at `place`. If a strand
/// visits its vertex, the inner faces that it is first to touch are added to the `powers`.
fn touch(touched: u32, edges: usize, place: usize, crossing: Crossing, powers: &mut Powers) -> u32 {
    // The faces of the vertex are numbered from `place` on. A split opens the middle one, and a
    // merge closes it.
    let left = (2 << place) - 1;
    let (mut faces, last) = match crossing {
        Crossing::Split => (touched & left | (touched & !left) << 1, edges + 1),
        Crossing::Merge => (touched, edges),
    };
    if powers.steps > 0 {
        let inner = (1 << last) - 2;
        powers.faces = (0b111 << place & inner & !faces).count_ones() as u8;
        faces |= 0b111 << place;
    }
    match crossing {
        Crossing::Split => faces,
        Crossing::Merge => faces & left | faces >> 1 & !left,
    }
}
