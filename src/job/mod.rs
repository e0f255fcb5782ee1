//! Job files: what to simulate, read as people write it and checked before any work starts.

mod canonical;
mod checks;
mod commas;
mod compare;
mod couplings;
mod critical_line;
mod definition;
mod duration;
mod efforts;
mod goal;
mod keys;
mod lattice;
mod lattice_file;
pub mod limits;
mod line_values;
mod points;
mod scope;
mod text;
mod value;
mod wording;

pub use compare::Change;
pub use definition::{Effort, Job};
pub use duration::parse_duration;
pub use goal::{Goal, Wanted};
pub use lattice::parse_lattice;
pub use lattice_file::{lattice_in, read_lattice};
pub use points::{Along, Narrowing, Outline, ValueSet, ValuesOfJ};
