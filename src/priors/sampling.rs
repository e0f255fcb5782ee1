//! The thresholds that decide whether a chain or a reweighted target gets an error.
