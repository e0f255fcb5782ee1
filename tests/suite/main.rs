//! The integration tests, in one program so that they link once.

mod analysis;
mod axes;
mod cells;
mod correlations;
mod curves;
mod fields;
mod fits;
mod geometry;
mod graphs;
mod jobs;
mod kernels;
mod lattices;
mod library;
mod manual;
mod parts;
mod report;
mod runs;
mod samplers;
mod serial_samplers;
mod support;
mod transfer;
mod vacancies;
mod windings;
