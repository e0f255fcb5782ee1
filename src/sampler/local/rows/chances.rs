//! What a face's six neighbours say of its flip.
//!
//! Turning all spins over changes nothing, so each is taken relative to the south-western neighbour.
//! It is *odd* if it differs from that one.

/// The spins that are known before a row is flipped: all but the western neighbour's.
///
/// From the lowest bit on, it has [`Self::ends_passed`] in two bits, whether the southern, eastern,
/// north-eastern and northern neighbours and the face itself are odd, and [`Self::has_north_wall`].
#[derive(Clone, Copy, Default)]
pub struct Ring(u8);

impl Ring {
    #[inline(always)]
    pub fn new(south_west: u8, [south, east, north_east, north, face]: [u8; 5]) -> Self {
        let down = south << 2 | east << 3 | north_east << 4 | north << 5 | face << 6;
        let odd = down ^ south_west.wrapping_neg() & 0b111_1100;
        Self((south ^ south_west).wrapping_add(face ^ east) | odd | (north ^ north_east) << 7)
    }

    /// The walls below the face, and between it and its eastern neighbour before the flip.
    #[inline(always)]
    pub fn ends_passed(self) -> u32 {
        u32::from(self.0 & 3)
    }

    #[inline(always)]
    pub fn has_south_wall(self) -> bool {
        self.0 & 4 != 0
    }

    #[inline(always)]
    pub fn has_north_wall(self) -> bool {
        self.0 >= 128
    }

    /// The odd neighbours as five bits, counterclockwise, and above them whether the face is odd.
    #[inline(always)]
    pub fn with_west(self, is_odd: bool) -> usize {
        usize::from(self.0 >> 2 & 15 | u8::from(is_odd) << 4 | self.0 >> 1 & 32)
    }
}

/// The stretches of odd neighbours around a face.
///
/// The six edges that lead away from a face are its *spokes*. They are numbered counterclockwise,
/// from the one between the south-western neighbour and the southern.
#[derive(Clone, Copy)]
pub struct Arcs {
    pub count: u8,
    /// The spokes before and after each.
    pub spokes: [[u8; 2]; 3],
}

impl Arcs {
    /// Takes a [whole ring](Ring::with_west).
    #[inline(always)]
    pub fn of(ring: usize) -> &'static Self {
        static ALL: [Arcs; 32] = {
            let (mut all, mut ring) = ([Arcs::find(0); 32], 1);
            while ring < 32 {
                all[ring] = Arcs::find(ring as u8);
                ring += 1;
            }
            all
        };
        &ALL[ring % 32]
    }

    const fn find(mut odd: u8) -> Self {
        let (mut count, mut spokes) = (0, [[0; 2]; 3]);
        while odd != 0 {
            let before = odd.trailing_zeros();
            let after = before + (odd >> before).trailing_ones();
            spokes[count as usize] = [before as u8, after as u8];
            (count, odd) = (count + 1, odd >> after << after);
        }
        Self { count, spokes }
    }
}

/// The first bytes of those draws that need a closer look. Any lower draw makes the face odd.
#[derive(Clone, Copy, Default)]
pub struct Window {
    pub start: u8,
    pub width: u8,
}

/// The chances of all flips at one point.
pub struct Chances {
    /// By the [`Ring`], and by whether the western neighbour is odd.
    windows: [[Window; 2]; 256],
    /// The chance to end odd in units of 2⁻⁶⁴, by the whole ring and by the loops gained plus 2.
    odd: [[u64; 5]; 64],
}

impl Chances {
    /// The heat bath, from the logarithms of a segment's weight and of a loop's. It is `tried` only
    /// with that chance where there are several arcs, and the spin stays otherwise.
    pub fn new([segment, one_loop]: [f64; 2], tried: f64) -> Self {
        let heat_bath: [[u64; 5]; 6] = std::array::from_fn(|odd| {
            [-2.0, -1.0, 0.0, 1.0, 2.0].map(|loops| {
                let gain = segment * (6.0 - 2.0 * odd as f64) + one_loop * loops;
                // Only the smaller of the two chances keeps its digits in a float.
                let smaller = (2f64.powi(64) / (1.0 + libm::exp(gain.abs()))) as u64;
                if gain < 0.0 { smaller } else { !smaller }
            })
        });
        let (mut windows, mut odd) = ([[Window::default(); 2]; 256], [[0; 5]; 64]);
        for bits in 0..64 {
            let ring = Ring::new(0, [0, 1, 2, 3, 5].map(|place| bits >> place & 1));
            let (whole, arcs) = (usize::from(bits), Arcs::of(bits.into()).count);
            let chances = heat_bath[(bits % 32).count_ones() as usize];
            let seldom = |flip: u64| (flip as f64 * tried) as u64;
            odd[whole] = match arcs {
                // An odd face among even neighbours has a loop around it.
                0 => [chances[3]; 5],
                1 => [chances[2]; 5],
                _ if bits < 32 => chances.map(seldom),
                _ => chances.map(|odd| !seldom(!odd)),
            };
            let [a, b] =
                [3 - arcs, 1 + arcs].map(|place| odd[whole][usize::from(place)].to_be_bytes()[0]);
            windows[usize::from(ring.0)][whole >> 4 & 1] = Window {
                start: a.min(b),
                width: a.abs_diff(b),
            };
        }
        Self { windows, odd }
    }

    #[inline(always)]
    pub fn window(&self, ring: Ring, west_is_odd: bool) -> Window {
        self.windows[usize::from(ring.0)][usize::from(west_is_odd)]
    }

    /// The chance that the face ends odd, if it then has so many more loops than if it ends even.
    #[inline(always)]
    pub fn odd(&self, whole_ring: usize, loops_gained: i32) -> u64 {
        self.odd[whole_ring][(loops_gained + 2) as usize]
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;

    #[test]
    fn flips_that_are_tried_less_often_keep_detailed_balance() {
        let chances = Chances::new([0.13, -0.7], 0.4);
        for (ring, loops) in iproduct!(0..32, -2..=2).filter(|&(ring, _)| Arcs::of(ring).count > 1)
        {
            let (there, back) = (chances.odd(ring, loops), !chances.odd(ring + 32, loops));
            let longer = 6.0 - 2.0 * f64::from(ring.count_ones());
            let gain = 0.13 * longer - 0.7 * f64::from(loops);
            assert!(((there as f64 / back as f64).ln() - gain).abs() < 1e-12);
            assert!(((there + back) as f64 / 2f64.powi(64) - 0.4).abs() < 1e-12);
        }
    }
}
