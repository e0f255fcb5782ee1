//! One state, a byte to a face.

use crate::lattice::{Configuration, Torus};

/// The spins of a torus.
///
/// ```
/// let chain = honeyloop::Chain::new("sizes = 8\nN = 1.5\nJ = 0.2\nsweeps = 1\nseed = 1")?;
/// let spins = chain.spins();
/// let ([_, width, faces], x, y) = (spins.shape, 2, 5);
/// assert_eq!(spins.values[(y * width + x) * faces].abs(), 1);
/// # Ok::<(), honeyloop::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Spins {
    /// ±1, indexed `[y, x, face]`. A copy that has not started is all zeros.
    pub values: Vec<i8>,
    /// L, L and the faces in a cell.
    pub shape: [usize; 3],
    /// Whether the spins change sign around the torus in x and in y. Only all windings allow that.
    pub seams: [bool; 2],
}

impl Spins {
    pub(super) fn shape_of(torus: Torus) -> [usize; 3] {
        [torus.size, torus.size, torus.lattice.faces()].map(|side| side as usize)
    }

    pub(super) fn of(torus: Torus, state: Option<&Configuration>) -> Self {
        let mut values = vec![0; torus.faces() as usize];
        if let Some(state) = state {
            state.unpack(bytemuck::cast_slice_mut(&mut values));
            values.iter_mut().for_each(|spin| *spin = 1 - 2 * *spin);
        }
        Self {
            values,
            shape: Self::shape_of(torus),
            seams: [1, 2].map(|bit| state.is_some_and(|state| state.seams & bit != 0)),
        }
    }
}
