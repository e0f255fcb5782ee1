//! The universal values at the tricritical point of the model with vacancies.
//!
//! They are those of dense loops with the weight Δ, where Δ − 1/Δ = N. A loop that weighs x there
//! weighs x − 1/x here.

use std::f64::consts::PI;

#[derive(Clone, Copy, Debug)]
pub struct Tricritical {
    delta: f64,
}

impl Tricritical {
    /// The tricritical v at N = 0, with J = 0 on any trivalent lattice: a loop is then the hull of a
    /// cluster of critical percolation. It rises with N, so below it every transition is continuous.
    pub const THETA_POINT: f64 = 0.5;

    /// `None` unless 0 ≤ N ≤ 3/2.
    pub fn at(n: f64) -> Option<Self> {
        let delta = (n + (n * n + 4.0).sqrt()) / 2.0;
        (0.0..=1.5).contains(&n).then_some(Self { delta })
    }

    /// The central charge.
    pub fn c(self) -> f64 {
        1.0 + 12.0 * self.dimension(0.0)
    }

    /// The scaling dimension of so many lines.
    pub fn of_lines(self, lines: usize) -> f64 {
        self.dimension(self.g() * lines as f64 / 2.0)
    }

    /// The leading thermal exponent.
    pub fn y_t(self) -> f64 {
        2.0 - self.dimension(1.0 - charge(1.0 / self.delta))
    }

    /// The second, which leads along the critical line.
    pub fn y_t2(self) -> f64 {
        2.0 - self.dimension(1.0 + charge(1.0 / self.delta))
    }

    /// The leading irrelevant exponent. It vanishes at N = 3/2.
    pub fn y_t3(self) -> f64 {
        4.0 - 4.0 / self.g()
    }

    /// The exponent of the faces' spins, around which a loop weighs −N.
    pub fn y_spin(self) -> f64 {
        2.0 - self.dimension(charge(1.0 / self.delta))
    }

    /// The fractal dimension of a domain, around a point of which a loop weighs 0.
    pub fn d_domain(self) -> f64 {
        2.0 - self.dimension(charge(1.0))
    }

    /// The weight of a loop round a cylinder that gives it the dimension of one line. It is −∞ at N = 3/2.
    pub fn twist_of_one_line(self) -> f64 {
        let dense = (2.0 - self.delta).sqrt();
        dense - 1.0 / dense
    }

    /// The Coulomb-gas coupling, which is 1 at N = 3/2.
    fn g(self) -> f64 {
        1.0 - charge(self.delta)
    }

    fn dimension(self, of_charge: f64) -> f64 {
        let background = charge(self.delta);
        (of_charge * of_charge - background * background) / (2.0 * self.g())
    }
}

/// The charge that gives a dense loop around it this weight.
fn charge(weight: f64) -> f64 {
    libm::acos(weight / 2.0) / PI
}
