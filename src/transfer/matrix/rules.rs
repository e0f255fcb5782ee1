//! What a gate does to each word on its inputs, worked out once from the rule for one vertex.
//!
//! The rest of the state matters only through its unpaired brackets, which read ")))(((" from the
//! gate's right side round to its left. So a short word of that form stands in for the rest.

use std::collections::BTreeMap;

use super::word::{self, Powers, Strand, Unpaired, Word};
use crate::transfer::row::Gate;

/// The weights of a configuration's parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fugacities {
    /// Of each vertex that a strand visits.
    pub w: f64,
    /// Of a loop that does not wind round the cylinder.
    pub n: f64,
    /// Of one that does.
    pub winding: f64,
}

/// A bracket outside the gate that turns round, because the gate joined its arc to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flip {
    /// The unpaired ")" with this number, counted from the gate's right side.
    Closing(usize),
    /// The unpaired "(" with this number, counted from its left side.
    Opening(usize),
}

/// One of the states that a gate leads to.
#[derive(Clone, Copy, Debug)]
pub struct Successor {
    /// The code of the word on its outputs.
    pub outputs: usize,
    pub flip: Option<Flip>,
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
    /// By the code of the inputs, and then by the pairs of unpaired brackets in the rest.
    successors: Vec<[Vec<Successor>; Gate::MOST_EDGES + 1]>,
    weights: Vec<GateWeight>,
}

impl Rules {
    pub fn new(gate: &Gate, lines: usize) -> Self {
        let mut weights = Vec::new();
        let mut successors = Vec::new();
        for code in 0..word::codes(gate.inputs) {
            let inputs: Word = word::brackets(code, gate.inputs).collect();
            let missing = lines as isize - word::excess(inputs.iter().copied());
            successors.push(std::array::from_fn(|pairs| {
                let mut rest = vec![Strand::Close; pairs + (-missing).max(0) as usize];
                rest.extend(vec![Strand::Open; pairs + missing.max(0) as usize]);
                successors_of(gate, &inputs, &rest, &mut weights)
            }));
        }
        Self {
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

    /// The values of the polynomials. Plain products keep their bits the same on every machine.
    pub fn weights(&self, of: Fugacities) -> Vec<f64> {
        let power = |base: f64, exponent: u8| (0..exponent).fold(1.0, |product, _| product * base);
        let term = |(powers, &ways): (&Powers, &u32)| {
            let loops = power(of.n, powers.loops) * power(of.winding, powers.windings);
            f64::from(ways) * power(of.w, powers.steps) * loops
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
    known: &mut Vec<GateWeight>,
) -> Vec<Successor> {
    let one = Polynomial::from([(Powers::default(), 1)]);
    let mut states = BTreeMap::from([([inputs, rest].concat(), one)]);
    for &(place, crossing) in &gate.crossings {
        for (state, polynomial) in std::mem::take(&mut states) {
            for (next, gained) in word::cross(&state, place, crossing) {
                let sum = states.entry(next).or_default();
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
    for (state, polynomial) in states {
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
            weight: weight as u32,
        });
    }
    successors
}
