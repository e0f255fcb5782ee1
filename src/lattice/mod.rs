//! Lattices, what is known exactly about them, and their spins packed into tiles of bits.
//!
//! In the tiles, site (x, y) has edges to (x+1, y), (x, y+1) and (x+1, y+1), called east, south and
//! diagonal. On the honeycomb a site is a face; other lattices are drawn with several for each.

mod axes;
mod cell;
mod configuration;
mod drawing;
mod modulus;
mod named;
mod neighbours;
mod periodic;
mod seam_shift;
mod tiling;
mod torus;
mod tricritical;
mod universal;
mod user_cell;

pub use axes::Axes;
pub use cell::{Cell, CellFault, Corner, Layout, PlaneGraph, Side};
pub use configuration::Configuration;
pub use drawing::{Canvas, Roles};
pub use modulus::Modulus;
pub use named::Branch;
pub use neighbours::Neighbours;
pub use periodic::Lattice;
pub use seam_shift::SeamShift;
pub use tiling::{FEW_TILES, Place, Tile, Tiling};
pub use torus::{Torus, changes_sign};
pub use tricritical::Tricritical;
pub use universal::{Class, Universal};

/// The steps along a site's east, south and diagonal edge.
pub const EDGE_STEPS: [(usize, usize); 3] = [(1, 0), (0, 1), (1, 1)];
