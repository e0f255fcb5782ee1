//! The integration tests, in one program so that they link once.

mod analysis;
mod jobs;
mod kernels;
mod runs;
mod samplers;
mod support;
mod worm_and_wolff;
