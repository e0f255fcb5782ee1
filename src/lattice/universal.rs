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

    /// The same on a torus of this shape.
    pub fn on(self, modulus: Modulus) -> Self {
        Self {
            modulus: Some(modulus),
            ..self
        }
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
        let p_odd = self.p_odd()?;
        Some((self.p_any()? - p_odd) / (1.0 - p_odd))
    }

    /// The limit of P_odd. At N = 1 duality makes it ½ on a torus of any shape and size.
    pub fn p_odd(self) -> Option<f64> {
        if self.n == 1.0 {
            return Some(0.5);
        }
        Some(
            (self.torus_sum(self.n)? - self.torus_sum(-self.n)?)
                / (2.0 * self.torus_sum(self.n)?),
        )
    }

    /// The limit of P_any.
    pub fn p_any(self) -> Option<f64> {
        Some(1.0 - self.torus_sum(0.0)? / self.torus_sum(self.n)?)
    }

    /// The sum over the height field's two winding numbers, if a winding loop has this weight.
    fn torus_sum(self, weight: f64) -> Option<f64> {
        // Terms beyond this reach are below 1e-40.
        const REACH: i32 = 12;
        let gcd = |mut a: i32, mut b: i32| {
            while b != 0 {
                (a, b) = (b, a % b);
            }
            f64::from(a)
        };
        let (modulus, angle) = (self.modulus?, (weight / 2.0).acos());
        let term =
            |(a, b)| (-PI * self.g / 16.0 * modulus.norm(a, b)).exp() * (angle * gcd(a, b)).cos();
        Some(
            itertools::iproduct!(-REACH..=REACH, -REACH..=REACH)
                .map(term)
                .sum(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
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
    fn chances_over_all_windings() {
        let known = [
            (
                0.1,
                [0.079_000_44, 0.079_130_87, 0.079_375_92, 0.079_558_37],
            ),
            (
                0.5,
                [0.314_995_45, 0.318_069_76, 0.315_954_83, 0.320_127_15],
            ),
            (1.0, [0.5, 0.512_189_44, 0.5, 0.515_883_47]),
            (
                1.5,
                [0.618_715_75, 0.648_158_88, 0.616_408_11, 0.652_985_25],
            ),
        ];
        for (n, chances) in known {
            let exact = [Modulus::Hexagonal, Modulus::Square]
                .map(|own| Universal::at(n, Some(own)).unwrap());
            let found = exact.map(|own| [own.p_odd().unwrap(), own.p_any().unwrap()]);
            assert!(
                found
                    .as_flattened()
                    .iter()
                    .zip(chances)
                    .all(|(a, b)| (a - b).abs() < 1e-8),
                "{n}"
            );
        }
        assert_eq!(
            [1.0, 1.5].map(|n| Universal::at(n, None).unwrap().p_odd()),
            [Some(0.5), None]
        );
    }

    #[test]
    fn nothing_is_exact_off_the_critical_line() {
        for n in [0.0, -1.0, 2.1, f64::NAN] {
            assert!(HONEYCOMB.critical_coupling(n).is_none() && HONEYCOMB.universal(n).is_none());
        }
    }
}
