//! Spins on the L × L triangular torus, packed into tiles of bits.
//!
//! Site (x, y) has edges to (x+1, y), (x, y+1) and (x+1, y+1), called east, south and diagonal.

mod configuration;
mod tiling;

pub use configuration::Configuration;
pub use tiling::{Place, Tile, Tiling};

/// The steps along a site's east, south and diagonal edge.
pub const EDGE_STEPS: [(usize, usize); 3] = [(1, 0), (0, 1), (1, 1)];
