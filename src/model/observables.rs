//! Every observable, declared once.
//!
//! Each kind of variables has a name under which runs store it, and gives
//! - `weight`: the factors of its two counts in the logarithm of a state's weight;
//! - `counts`: those counts, for the samples that have these variables. Most count only in
//!   the even sector, and so mean the same whichever windings were sampled;
//! - `sums`: what a sample adds to each sum. Runs store them by name, so a name never changes.
//!   A term that belongs to another state than the sampled one is followed by that state's counts;
//! - `implied`: sums that follow from the counts, and so are not stored;
//! - `observables`: name, kind, formula in V, L and the means of the sums, and law on the given lines.

use std::f64::consts::PI;

use super::{
    Counts, Kind, Law,
    Model::{CoupledFields, Loops},
    Point, Sample, Weight,
    declare::observables,
};
use crate::{
    lattice::{
        Class::{Critical, Dense, Potts},
        Modulus, Torus, Universal,
    },
    priors::fits::{BOUNDARY, CrossingPriors},
};

observables! {
    laws(exact);

    /// The spins alone, with the weight w^ℓ N^c. With J₄, p takes the place of c.
    Spins "Spins" {
        weight(point) = Some(point.j4.map_or(Loops, |_| CoupledFields).weight(point));
        counts(any, s = any.if_even()) = Loops.counts(s);
        sums {
            wraps = f64::from(s.wraps);
            m2 = square(s.magnetisation);
            m4 = square(square(s.magnetisation));
        }
        implied(l, c) {
            length = l;
            length2 = l * l;
            loops = c;
        }
        observables(v) on Critical => {
            RhoL "rho_l": Energy = length / v
                => Law::thermal(exact.y_t2(), [BOUNDARY, exact.y_t3()]);
            // The number of loops has a universal excess of order one, besides the usual corrections.
            RhoC "rho_c": Energy = loops / v
                => Law::thermal(exact.y_t2(), [-exact.y_t2(), BOUNDARY]).with_both_corrections();
            RhoP "rho_p": Energy = loops / v;
            // The thermal field is not linear in J, which mixes in an energy-like term.
            C "C": SpecificHeat = (length2 - length * length) / v
                => Law::thermal(exact.y_t2(), [-exact.y_t2(), BOUNDARY]);
            Chi "chi": Susceptibility = m2 / v
                => Law::power("y_t1", exact.y_t1(), [BOUNDARY, exact.y_t3()]);
            // The Binder ratio.
            Q "Q": Ratio = m2 * m2 / m4
                => Law::crossing(None, CrossingPriors::binder_ratio(exact));
            PWrap "P_wrap": Chance = wraps
                => Law::crossing(exact.p_wrap(), CrossingPriors::wrapping(usual(exact).p_wrap()?));
        }
    }

    /// The spins and the loops' colours, with the weight w^ℓ (N − 1)^c_i.
    Colours "Colours" {
        weight(point) = colour_weight(point);
        counts(s, d = s.if_even()?.details) = [s.length, d.inactive_loops];
        sums {
            length = f64::from(d.active_length);
            length2 = square(d.active_length);
            loops = f64::from(s.loops) - f64::from(d.inactive_loops);
            m2 = square(d.active_magnetisation);
            m4 = square(square(d.active_magnetisation));
            domain_squares = d.domain_squares as f64;
        }
        observables(v) on Critical => {
            // These two are ρ_l/N and ρ_c/N, and so are not fitted.
            RhoLa "rho_la": Energy = length / v;
            RhoCa "rho_ca": Energy = loops / v;
            Ca "C_a": SpecificHeat = (length2 - length * length) / v
                => Law::power("y_C_a", exact.y_active_length().unwrap_or(exact.y_t2()), [BOUNDARY, -2.0]);
            ChiA "chi_a": Susceptibility = m2 / v
                => Law::power("y_chi_a", exact.y_clusters()?, [exact.cluster_gap(), -2.0]);
            Qa "Q_a": Ratio = m2 * m2 / m4
                => Law::ratio(None, exact.cluster_gap());
            S2a "S_2a": Fraction = domain_squares / v.powi(2)
                => Law::power("y_S_2a", exact.y_domains()?, [BOUNDARY, exact.y_t3()]);
        }
    }

    /// The bonds of the cluster step, with the weight (e^(2J) − 1)^b (N − 1)^c_i.
    Bonds "Bonds" {
        weight(point) = bond_weight(point);
        counts(s, d = s.if_even()?.details) = [d.equal_bonds, d.inactive_loops];
        sums {
            bonds = f64::from(d.equal_bonds) + f64::from(s.length) - f64::from(d.active_length);
            clusters = f64::from(d.clusters);
            squares = d.cluster_squares as f64;
            squares2 = square(d.cluster_squares as f64);
            fourths = d.cluster_fourths;
        }
        observables(v) on Critical => {
            Nb "n_b": Energy = bonds / v
                => Law::thermal(exact.y_t2(), [BOUNDARY, exact.y_t3()]);
            // Its singular part is buried under other terms at any size in reach.
            Nc "n_c": Energy = clusters / v;
            W2 "W_2": Fraction = squares / v.powi(2)
                => Law::power("y_chi_a", exact.y_clusters()?, [exact.cluster_gap(), -2.0]);
            W4 "W_4": Fraction = fourths / v.powi(4);
            Qw "Q_w": Ratio = squares * squares / (3.0 * squares2 - 2.0 * fourths)
                => Law::crossing(None, CrossingPriors::cluster_ratio(exact));
        }
    }

    /// The loops in all four sectors, with the weight w^ℓ N^c.
    Sectors "Sectors" {
        weight(point) = Some(Loops.weight(point));
        counts(s, sector = s.sector) = Loops.counts(s);
        sums {
            odd = f64::from(sector.odd);
            any = f64::from(s.wraps);
        }
        observables(_) on Critical => {
            POdd "P_odd": Chance = odd
                => Law::crossing(exact.p_odd(), CrossingPriors::winding(usual(exact).p_odd()?));
            PAny "P_any": Chance = any
                => Law::crossing(exact.p_any(), CrossingPriors::winding(usual(exact).p_any()?));
        }
    }

    /// The bonds in all four sectors. They give an improved estimator of P_odd, with half the variance.
    SectorBonds "Prospects" {
        weight(point) = bond_weight(point);
        counts(s, p = s.improved) = [p.equal_bonds, p.inactive_loops];
        sums {
            odd_quarters = f64::from(p.odd_quarters);
        }
        observables(_) on Critical => {
            POddB "P_odd_b": Chance = odd_quarters / 4.0
                => Law::crossing(exact.p_odd(), CrossingPriors::winding(usual(exact).p_odd()?));
        }
    }

    /// The shapes of the loops and domains, with the weight w^ℓ N^c.
    Shapes "Shapes" {
        weight(point) = Some(Loops.weight(point));
        counts(s, g = s.if_even()?.geometry) = Loops.counts(s);
        sums {
            longest_loop = g.longest_loop as f64;
            loop_squares = g.loop_squares as f64;
            largest_domain = g.largest_domain as f64;
            domain_squares = g.domain_squares as f64;
            backbone = g.backbone as f64;
            shortest_path = g.shortest_path as f64;
            depth = g.depth as f64;
        }
        observables(v) on Critical | Dense => {
            LongestLoop "longest_loop": Fractal = longest_loop
                => Law::power("d_loop", exact.d_loop(), [BOUNDARY, -2.0]);
            LoopSquares "loop_squares": Susceptibility = loop_squares / v
                => Law::power("d_loop", exact.d_loop(), exact.pair_corrections(exact.d_loop())).at_all_sizes();
            LargestDomain "largest_domain": Fractal = largest_domain
                => Law::power("d_domain", exact.d_domain(), [exact.domain_gap(), -2.0]);
            DomainSquares "domain_squares": Susceptibility = domain_squares / v
                => Law::power("d_domain", exact.d_domain(), [exact.domain_gap(), -2.0]);
            Backbone "backbone": Fractal = backbone
                => Law::power("d_backbone", exact.d_backbone(), [exact.backbone_gap(), BOUNDARY]);
            ShortestPath "shortest_path": Fractal = shortest_path
                => Law::power("d_min", exact.d_min(), [BOUNDARY, -2.0]);
            Depth "depth": Logarithm = depth / v
                => Law::logarithm("a_depth", exact.nesting());
        }
    }

    /// One of the fields of the Ashkin-Teller model at finite couplings, with the weight of them all.
    OneField "OneField" {
        weight(point) = point.j4.map(|_| CoupledFields.weight(point));
        counts(s, field = s.field) = CoupledFields.counts(s);
        sums {
            m2 = square(field.magnetisation);
            m4 = square(square(field.magnetisation));
        }
        observables(v) on Critical => {
            FieldChi "chi_a": Susceptibility = m2 / v;
            FieldQ "Q_a": Ratio = m2 * m2 / m4;
        }
    }

    /// The correlation G of the O(N) spins, in all four sectors, with the weight w^ℓ N^c.
    OpenStates "OpenStates" {
        weight(point) = Some(Loops.weight(point));
        counts(s, p = s.paths) = Loops.counts(s);
        sums {
            near = p.near => [p.near_length, p.near_loops];
            far = p.far => [p.far_length, p.far_loops];
        }
        observables(_, size) on Critical | Dense => {
            ChiPath "chi_path": Susceptibility = near + far
                => Law::power("y_h", exact.y_h(), exact.pair_corrections(exact.y_h())).at_all_sizes();
            // The Fourier transform of G is near + far at 0, and near − far at the smallest k.
            XiPath "xi_path": Ratio = (2.0 * far / (near - far)).sqrt() / (2.0 * size * (PI / size).sin())
                => Law::crossing(None, CrossingPriors::correlation_length(exact)?);
        }
    }

    /// The order of the hexagons on three sublattices, with the weight w^ℓ N^c.
    Sublattices "Sublattices" {
        weight(point) = Some(Loops.weight(point));
        counts(s, order = s.if_even()?.order) = Loops.counts(s);
        sums {
            m2 = order.square as f64;
            m4 = square(order.square as f64);
        }
        observables(v) on Potts => {
            Chi3 "chi_3": Susceptibility = m2 / v
                => Law::power("y_h1", exact.y_h1(), [exact.y_t2(), 2.0 * exact.y_t2()]);
            Q3 "Q_3": Ratio = m2 * m2 / m4
                => Law::crossing(None, CrossingPriors::sublattice_ratio(exact));
        }
    }
}

impl Variables {
    /// Those of its observables that have a meaning at this point.
    pub fn observables_at(self, point: Point) -> impl Iterator<Item = Observable> {
        use Observable::*;
        self.observables()
            .filter(move |observable| match observable {
                LongestLoop | LoopSquares | Depth => point.lattice.is_trivalent(),
                RhoC | PWrap => point.j4.is_none(),
                RhoP => point.j4.is_some(),
                _ => true,
            })
    }
}

impl Observable {
    /// Whether its τ_int tells of the chain. G is measured so seldom that its own is the interval.
    pub fn shows_dynamics(self) -> bool {
        self.variables() != Variables::OpenStates
    }
}

/// Where the shape of the torus is unknown, the honeycomb's still gives the size of a chance.
fn usual(exact: Universal) -> Universal {
    exact.on(Modulus::Hexagonal)
}

fn square(count: impl Into<f64>) -> f64 {
    count.into().powi(2)
}

/// The weight once each loop is active with weight 1 or inactive with weight N − 1. The embedding
/// step needs N ≥ 1 and J > 0 for that.
fn colour_weight(point: Point) -> Option<Weight> {
    let Weight([segment, _]) = Loops.weight(point);
    (point.n >= 1.0 && point.j > 0.0).then(|| Weight([segment, (point.n - 1.0).ln()]))
}

/// The Fortuin-Kasteleyn weight, in which a bond between equal spins weighs (1 − w)/w.
fn bond_weight(point: Point) -> Option<Weight> {
    let Weight([segment, inactive_loop]) = colour_weight(point)?;
    let bond = point.bond_probability().ln() - segment;
    Some(Weight([bond, inactive_loop]))
}
