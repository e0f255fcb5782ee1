//! A directed worm on the honeycomb lattice, for any N > 0 and any J.
//!
//! The head keeps its direction: it grows until it runs into a strand, reconnects there, retreats
//! along the path for a while, and turns off to grow again. A step is one passage of a vertex.

mod odds;
mod path;

use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    honeycomb::other_edge,
    pace::{Mover, Pace, Settling, Swept},
    spins::Spins,
};
use crate::model::{Point, Sample, Sector, Windings, cost};
use odds::{Odds, Streak, Threshold};
use path::{Obstacle, Path};

pub struct Worm {
    path: Path,
    odds: Odds,
    windings: Windings,
    /// A sweep with more steps than this is undone.
    ///
    /// A sweep and its reverse have equally many steps, so this keeps detailed balance. It bounds
    /// the time where open or odd states far outweigh the samples, as in a frustrated crystal.
    patience: u64,
}

impl Worm {
    pub fn new(size: u32, windings: Windings) -> Self {
        let side = u64::from(size);
        Self {
            path: Path::new(size),
            odds: Odds::default(),
            windings,
            patience: (256 + side) * Self::STEPS_PER_SITE * side * side,
        }
    }

    /// Tries to open a path at a random edge, and moves it until it closes or `steps` run out.
    #[inline(always)]
    fn excursion(&mut self, start: Threshold, steps: &mut u64, generator: &mut impl Rng) {
        let (vertex, edge) = self.random_edge(generator.next_u64());
        let (cell, bits) = (
            self.path.lattice.cells[vertex as usize],
            generator.next_u64(),
        );
        *steps += 1;
        self.path.start(edge);
        if cell >> edge & 1 == 0 {
            if start.is_met(bits) {
                *steps += self.grow(vertex, generator);
            }
        } else if self.odds.cut_open.is_met(bits) {
            self.path.absorb(vertex, other_edge(cell, edge));
        }
        while !self.path.is_empty() && *steps <= self.patience {
            let given_up = self.path.retreat(self.odds.retreat.draw(generator));
            *steps += given_up as u64;
            if given_up < Streak::LONGEST && !self.path.is_empty() {
                self.path.turn_off();
                *steps += 1 + self.grow(self.path.end(), generator);
            }
        }
    }

    /// Grows from `vertex` until the head has to retreat or the path closes. Returns the steps.
    #[inline(always)]
    fn grow(&mut self, mut vertex: u32, generator: &mut impl Rng) -> u64 {
        let (path, odds, mut steps) = (&mut self.path, &self.odds, 0);
        loop {
            let (most, bits) = (odds.growth.draw(generator), generator.next_u64());
            let (taken, obstacle) = path.grow(vertex, most, generator.next_u64());
            steps += taken as u64;
            match obstacle {
                Obstacle::None if taken == Streak::LONGEST => {
                    vertex = path.end();
                    continue;
                }
                Obstacle::Tail => {
                    path.split(0);
                    return steps;
                }
                Obstacle::Path(place) if odds.split.is_met(bits) => path.split(place),
                Obstacle::Path(place) => path.reverse(place),
                Obstacle::Loop(vertex) if odds.absorb.is_met(bits) => {
                    let cell = path.lattice.cells[vertex as usize];
                    let edges = [cell.trailing_zeros(), cell.ilog2()];
                    path.absorb(vertex, edges[(bits & 1) as usize]);
                }
                // The head is sent back.
                Obstacle::None | Obstacle::Loop(_) => {}
            }
            return steps + 1;
        }
    }

    /// A vertex and one of its edges. Balance only needs an edge's two ends to be equally likely.
    #[inline(always)]
    fn random_edge(&self, bits: u64) -> (u32, u32) {
        let lattice = &self.path.lattice;
        let below = |bound: usize, shift: u32| ((bits >> shift & 0x1f_ffff) * bound as u64) >> 21;
        let [x, y] = [1, 22].map(|shift| below(lattice.side(), shift) as usize);
        let (lower, edge) = (lattice.vertex(x, y), below(3, 43) as u32);
        let ends = [lower, lattice.follow(lower, edge).0];
        (ends[(bits & 1) as usize], edge)
    }
}

impl Mover for Worm {
    const STEPS_PER_SITE: u64 = 2;

    fn begin(&mut self, point: Point, spins: &Spins) {
        self.odds = Odds::at(point);
        self.path.reset(spins);
    }

    fn sweep(
        &mut self,
        spins: &mut Spins,
        quota: Pace,
        phase: Settling,
        generator: &mut Xoshiro256PlusPlus,
    ) -> Swept {
        // At tiny N an ordered start would wait 1/N moves for its first path.
        let start = match phase {
            Settling::Starting => Threshold::CERTAIN,
            _ => self.odds.start,
        };
        let takes_odd = self.windings == Windings::All;
        let (mut done, mut is_visit) = (Pace::default(), true);
        while (!is_visit || done.is_within(quota)) && done.steps <= self.patience {
            self.excursion(start, &mut done.steps, generator);
            is_visit = takes_odd || self.path.census.winding_loops.is_multiple_of(2);
            done.moves += u64::from(is_visit);
        }
        let accepted = done.steps <= self.patience;
        if accepted {
            self.path.lattice.read(spins);
        } else {
            self.path.reset(spins);
        }
        let relinked = std::mem::take(&mut self.path.relinked);
        Swept {
            sample: Sample {
                sector: takes_odd.then_some(Sector {
                    odd: spins.seams != 0,
                }),
                ..self.path.census.sample(spins)
            },
            done,
            accepted,
            work: cost::WORM_STEP * done.steps as f64 + cost::WORM_RELINK * relinked as f64,
        }
    }
}
