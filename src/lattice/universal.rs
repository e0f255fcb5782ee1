//! The Coulomb gas: exponents and winding probabilities, which all lattices share.

use std::f64::consts::PI;

use super::Modulus;

/// The universal values of one critical point, from the Coulomb gas.
#[derive(Clone, Copy, Debug)]
pub struct Universal {
    n: f64,
    modulus: Option<Modulus>,
    /// The Coulomb-gas coupling.
    pub g: f64,
}

impl Universal {
    /// The values at loop weight `n`, for 0 < N ≤ 2.
    pub(super) fn at(n: f64, modulus: Option<Modulus>) -> Option<Self> {
        let g = 4.0 + 4.0 * (n / 2.0).acos() / PI;
        (n > 0.0 && n <= 2.0).then_some(Self { n, modulus, g })
    }

    /// The exponent of χ, which grows as L^(2 y_t1 − 2).
    pub fn y_t1(self) -> f64 {
        3.0 - 6.0 / self.g
    }

    /// The thermal exponent y_t of the loop model.
    pub fn y_t2(self) -> f64 {
        4.0 - 16.0 / self.g
    }

    /// The leading irrelevant thermal exponent.
    pub fn y_t3(self) -> f64 {
        5.0 - 30.0 / self.g
    }

    /// The leading magnetic exponent.
    pub fn y_h1(self) -> f64 {
        2.0 - (6.0 - self.g) * (self.g - 2.0) / (8.0 * self.g)
    }

    /// The second magnetic exponent.
    pub fn y_h2(self) -> f64 {
        2.0 - (10.0 - self.g) * (self.g + 2.0) / (8.0 * self.g)
    }

    /// The exponent of `chi_a` and `W_2`, where active loops exist.
    pub fn y_clusters(self) -> Option<f64> {
        (self.n >= 1.0).then(|| self.twist_exponent(self.n - 2.0))
    }

    /// The exponent of `S_2a`, where active loops exist.
    pub fn y_domains(self) -> Option<f64> {
        (self.n >= 1.0).then(|| self.twist_exponent(self.n - 1.0))
    }

    /// The exponent of `C_a`, where it differs from `C`.
    pub fn y_active_length(self) -> Option<f64> {
        (self.n > 1.0).then(|| 1.0 + 2.0 / self.g)
    }

    /// The gap between the clusters' magnetic exponent and the next one of the same loop weight,
    /// N − 2. It matches the paper's corrections to Q_a, from −0.6 at N = 1.25 to −1 at N = 2.
    pub fn cluster_gap(self) -> f64 {
        let charge = (self.n / 2.0 - 1.0).acos() / PI;
        -8.0 * (1.0 - charge) / self.g
    }

    /// The exponent of an operator that gives the loops around it the weight `weight`.
    fn twist_exponent(self, weight: f64) -> f64 {
        let gamma = self.g / 4.0;
        let charge = (weight / 2.0).acos() / PI;
        2.0 - (charge.powi(2) - (gamma - 1.0).powi(2)) / (2.0 * gamma)
    }

    /// The limit of P_wrap at J_c, if the shape of the torus is known.
    pub fn p_wrap(self) -> Option<f64> {
        let (gamma, modulus) = (self.g / 4.0, self.modulus?);
        Some(1.0 - torus_sum(modulus, gamma, 0.5) / torus_sum(modulus, gamma, 1.0 - gamma))
    }
}

/// The sum over the height field's two winding numbers, at background charge `charge`.
fn torus_sum(modulus: Modulus, gamma: f64, charge: f64) -> f64 {
    // Terms beyond this reach are below 1e-50.
    const REACH: i32 = 8;
    let gcd = |mut a: i32, mut b: i32| {
        while b != 0 {
            (a, b) = (b, a % b);
        }
        f64::from(a)
    };
    itertools::iproduct!(-REACH..=REACH, -REACH..=REACH)
        .map(|(a, b)| {
            (-PI * gamma * modulus.norm(a, b)).exp() * (2.0 * PI * charge * gcd(a, b)).cos()
        })
        .sum()
}

#[cfg(test)]
mod tests {
    use crate::lattice::Lattice;

    const HONEYCOMB: Lattice = Lattice::HONEYCOMB;

    #[test]
    fn exponents_match_the_papers_table() {
        let u = HONEYCOMB.universal(1.5).unwrap();
        let found = [u.y_t1(), u.y_t2(), u.y_t3(), u.y_h1(), u.y_h2()];
        for (found, printed) in found.iter().zip([1.7805, 0.7481, -1.0972, 1.9198, 1.1069]) {
            assert!((found - printed).abs() < 1e-4, "{found} against {printed}");
        }
        assert!((HONEYCOMB.critical_coupling(1.5).unwrap() - 0.248_970).abs() < 1e-6);
    }

    #[test]
    fn coloured_exponents_reach_the_known_values_at_two() {
        let u = HONEYCOMB.universal(2.0).unwrap();
        assert!((u.y_clusters().unwrap() - 1.875).abs() < 1e-12);
        assert!((u.y_domains().unwrap() - 35.0 / 18.0).abs() < 1e-12);
        assert!((u.y_active_length().unwrap() - 1.5).abs() < 1e-12);
    }

    #[test]
    fn wrapping_probabilities() {
        let known = [
            (0.5, 0.004_488_02),
            (1.0, 0.024_378_88),
            (1.5, 0.077_220_95),
            (2.0, 0.275_255_13),
        ];
        for (n, p_wrap) in known {
            assert!((HONEYCOMB.universal(n).unwrap().p_wrap().unwrap() - p_wrap).abs() < 1e-8);
        }
    }

    #[test]
    fn nothing_is_exact_off_the_critical_line() {
        for n in [0.0, -1.0, 2.1, f64::NAN] {
            assert!(HONEYCOMB.critical_coupling(n).is_none() && HONEYCOMB.universal(n).is_none());
        }
    }
}
