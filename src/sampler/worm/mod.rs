//! A directed worm, for any N > 0 and any J.
//!
//! The head keeps its direction: it grows until it runs into a strand, reconnects there, retreats
//! along the path for a while, and turns off to grow again. A step is one passage of a vertex.

mod dilution;
mod leash;
mod open_states;
mod path;
mod probabilities;
mod probe;
mod tree;
mod visits;

use std::ops::Range;

use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    Pace, Replica,
    mover::{Mover, SweepOutcome, ThermalizationPhase},
    spins::FaceSpins,
    walls::Dart,
};
use crate::{
    algorithm::cost,
    lattice::Torus,
    model::{Point, Sample, Sector, Windings},
};
use dilution::Run;
use leash::Leash;
use path::{Obstacle, Path};
use probabilities::{Probabilities, RunLength, Threshold};
pub use probe::WormProbe;
use tree::SpanningTree;
use visits::Visits;

/// Is shown the path after each stretch of growth: the lengths at which its head has looked ahead,
/// and the end of an edge that it looks at now.
trait Observer: FnMut(&Path, Range<usize>, Dart) {}

impl<F: FnMut(&Path, Range<usize>, Dart)> Observer for F {}

pub struct Worm {
    path: Path,
    tree: SpanningTree,
    /// Where in a cell a path may start.
    edges: Vec<[Dart; 2]>,
    probabilities: Probabilities,
    leash: Leash,
    windings: Windings,
    /// A sweep with more steps than this is undone.
    ///
    /// A sweep and its reverse have equally many steps, so this keeps detailed balance. It bounds
    /// the time where open or odd states far outweigh the samples, as in a frustrated crystal.
    step_limit: u64,
    /// Present if the sweeps also measure `chi_path`.
    visits: Option<Visits>,
}

impl Worm {
    pub fn new(torus: Torus, windings: Windings) -> Self {
        let path = Path::new(torus);
        Self {
            tree: SpanningTree::new(&path.walls),
            edges: path.walls.edges_of_a_cell(),
            path,
            probabilities: Probabilities::default(),
            leash: Leash::on(torus),
            windings,
            step_limit: u64::from(256 + torus.breadth()) * Self::STEPS_PER_FACE * torus.faces(),
            visits: None,
        }
    }

    /// A worm over all windings whose sweeps also measure `chi_path`.
    pub fn tallying(torus: Torus) -> Self {
        let mut worm = Self::new(torus, Windings::All);
        worm.step_limit *= open_states::PATIENCE;
        worm.visits = Some(Visits::new(torus, worm.leash));
        worm.path.is_traced = true;
        worm
    }

    fn move_to(&mut self, point: Point) {
        self.probabilities = Probabilities::at(point);
        self.path.is_diluted = point.vacancy_weight().is_some();
    }

    /// Goes from one closed state to the next until `quota` is reached, or `step_limit` is passed.
    fn move_until(
        &mut self,
        start: Threshold,
        quota: Pace,
        stream: &mut Xoshiro256PlusPlus,
        observe: &mut impl Observer,
    ) -> Pace {
        match self.path.is_diluted {
            true => self.excursions::<true>(start, quota, stream, observe),
            false => self.excursions::<false>(start, quota, stream, observe),
        }
    }

    // As a function of its own that calls no other, it can keep the generator in registers.
    #[inline(never)]
    fn excursions<const DILUTED: bool>(
        &mut self,
        start: Threshold,
        quota: Pace,
        stream: &mut Xoshiro256PlusPlus,
        observe: &mut impl Observer,
    ) -> Pace {
        let generator = &mut stream.clone();
        let takes_odd = self.windings == Windings::All;
        // A *visit* is a closed state that could be a sample. A sweep must end at one.
        let (mut done, mut is_visit) = (Pace::default(), true);
        while (!is_visit || done.is_within(quota)) && done.steps <= self.step_limit {
            self.excursion::<DILUTED>(start, &mut done.steps, generator, observe);
            is_visit = takes_odd || self.path.counts.seams == 0;
            done.moves += u64::from(is_visit);
        }
        stream.clone_from(generator);
        done
    }

    /// Tries to open a path at a random edge, and moves it until it closes or `steps` run out.
    #[inline(always)]
    fn excursion<const DILUTED: bool>(
        &mut self,
        start: Threshold,
        steps: &mut u64,
        generator: &mut impl Rng,
        observe: &mut impl Observer,
    ) {
        let ((dart, state), bits) = (self.random_dart(generator.next_u64()), generator.next_u64());
        *steps += 1;
        if !dart.is_wall(state) {
            if start.is_met(bits) {
                *steps += self.grow::<DILUTED>(dart, generator, observe);
            }
        } else if self.probabilities.cut_open.is_met(bits) {
            let room = self.leash.room(0, generator);
            self.path.absorb(dart, dart.along_loop(state), room);
        }
        while !self.path.is_empty() && *steps <= self.step_limit {
            let given_up = if DILUTED {
                let mut run = Run::new(&self.probabilities.diluted.retreat, generator);
                self.path.retreat_while(
                    #[inline(always)]
                    |cover, vertex| run.gives_up(cover, vertex),
                )
            } else {
                self.path
                    .retreat(self.probabilities.retreat.draw(generator))
            };
            *steps += given_up as u64;
            if (DILUTED || given_up < RunLength::LONGEST) && !self.path.is_empty() {
                *steps += 1 + self.grow::<DILUTED>(self.path.turn_off(), generator, observe);
            }
        }
    }

    /// Grows along `head` until it has to retreat or the path closes. Returns the steps.
    #[inline(always)]
    fn grow<const DILUTED: bool>(
        &mut self,
        mut head: Dart,
        generator: &mut impl Rng,
        observe: &mut impl Observer,
    ) -> u64 {
        let (path, probabilities, mut steps) = (&mut self.path, &self.probabilities, 0);
        loop {
            let room = self.leash.room(path.length(), generator);
            let (most, mut run) = match DILUTED {
                true => (
                    RunLength::LONGEST,
                    Some(Run::new(&probabilities.diluted.growth, generator)),
                ),
                false => (probabilities.growth.draw(generator), None),
            };
            let (bits, turns) = (generator.next_u64(), generator.next_u64());
            let (taken, ahead, obstacle) = path.grow(
                head,
                most.min(room),
                turns,
                #[inline(always)]
                |cover, vertex| {
                    run.as_mut().is_none_or(
                        #[inline(always)]
                        |run| run.takes(cover, vertex),
                    )
                },
            );
            steps += taken as u64;
            // A run that goes on begins with the present length, and will show it then.
            let goes_on = matches!(obstacle, Obstacle::None) && taken == RunLength::LONGEST;
            let first = path.length().wrapping_sub(taken);
            let end = path.length().wrapping_add(usize::from(!goes_on));
            if DILUTED && path.is_traced {
                path.trace_cover(first);
            }
            observe(path, first..end, ahead);
            match obstacle {
                _ if goes_on => {
                    head = path.head();
                    continue;
                }
                Obstacle::Tail => {
                    path.split(0, ahead);
                    return steps;
                }
                Obstacle::Path(place) if probabilities.split.is_met(bits) => {
                    path.split(place, ahead)
                }
                Obstacle::Path(place) => path.reverse(place),
                Obstacle::Loop if probabilities.absorb.is_met(bits) => {
                    // A coin picks one of the two edges other than the one that the head comes by.
                    let coin = bits as u32 & 1;
                    let onward = coin + u32::from(coin >= ahead.edge());
                    path.absorb(ahead, ahead.with_edge(onward), room - taken);
                }
                // The head is sent back.
                Obstacle::None | Obstacle::Loop => {}
            }
            return steps + 1;
        }
    }

    /// A dart and the state of its vertex. Balance only needs an edge's ends to be equally likely.
    #[inline(always)]
    fn random_dart(&self, bits: u64) -> (Dart, u32) {
        let walls = &self.path.walls;
        // The lowest bit picks the end. Three fields of 21 bits follow, for x, y and the edge. Each
        // is scaled to a number below its bound.
        let below = |bound: usize, shift: u32| ((bits >> shift & 0x1f_ffff) * bound as u64) >> 21;
        let [x, y] = [1, 22].map(|shift| below(walls.torus().size as usize, shift) as usize);
        let ends = self.edges[below(self.edges.len(), 43) as usize];
        walls.moved_to(x, y, ends[(bits & 1) as usize])
    }
}

impl Mover for Worm {
    const STEPS_PER_FACE: u64 = 2;

    fn begin(&mut self, replica: &Replica, spins: &FaceSpins) {
        self.move_to(replica.key.point);
        self.path.reset(spins);
        if let Some(visits) = &mut self.visits {
            visits.move_to(replica.key.point);
        }
    }

    fn sweep(
        &mut self,
        spins: &mut FaceSpins,
        quota: Pace,
        phase: ThermalizationPhase,
        generator: &mut Xoshiro256PlusPlus,
    ) -> SweepOutcome {
        // At tiny N an ordered start would wait 1/N moves for its first path.
        let start = match phase {
            ThermalizationPhase::Starting => Threshold::CERTAIN,
            _ => self.probabilities.start,
        };
        let mut visits = self.visits.take();
        let done = match &mut visits {
            None => self.move_until(start, quota, generator, &mut |_, _, _| {}),
            Some(visits) => {
                visits.clear(generator);
                self.move_until(start, quota, generator, &mut |path, lengths, ahead| {
                    visits.add_growth(path, lengths, ahead)
                })
            }
        };
        self.visits = visits;
        let accepted = done.steps <= self.step_limit;
        if accepted {
            spins.seams = self.path.counts.seams;
            self.tree.read(&self.path.walls, spins);
        } else {
            self.path.reset(spins);
        }
        let relinked = std::mem::take(&mut self.path.relinked);
        SweepOutcome {
            sample: Sample {
                sector: (self.windings == Windings::All).then_some(Sector {
                    odd: spins.seams != 0,
                }),
                paths: (self.visits.as_ref())
                    .map(|visits| visits.paths(&self.path, accepted.then_some(done.moves))),
                ..self.path.sample(spins)
            },
            done,
            accepted,
            work: cost::WORM_STEP * done.steps as f64 + cost::WORM_RELINK * relinked as f64,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        algorithm::SamplerKind,
        lattice::Lattice,
        model::Start,
        random::StreamKey,
        sampler::{Sampler, mover::Paced},
    };

    #[test]
    fn the_leash_shortens_the_excursions() {
        let torus = Lattice::HONEYCOMB.torus(32);
        let steps_per_move = |leash| {
            let (point, sampler) = (Point::on(torus, 0.5, 0.2927), SamplerKind::Worm);
            let key = StreamKey {
                seed: 1,
                point,
                sampler,
                copy: 0,
            };
            let mut chain = Replica::new(key, 4000, Start::Ordered);
            let mut worm = Worm::new(torus, Windings::Even);
            worm.leash = leash;
            let samples = &mut vec![Sample::default(); 4000];
            Paced::new(worm, torus).advance(&mut [&mut chain], 4000, samples);
            chain.pace.steps as f64 / chain.pace.moves as f64
        };
        assert!(2.0 * steps_per_move(Leash::on(torus)) < steps_per_move(Leash::LOOSE));
    }
}
