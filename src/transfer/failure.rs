//! Why a width gave no result, and how its work is stopped.

/// What ended the work on one width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error("the work was stopped")]
    Halted,
    #[error("the eigenvalues are too large or too small for floating-point numbers")]
    OutOfRange,
    #[error("the leading eigenvalue is not real, or does not stand out from the next ones")]
    NoEigenvalue,
    #[error("no coupling meets the condition of a transition")]
    NoRoot,
}

/// Is asked before each pass over the states whether the work should end.
#[derive(Clone, Copy)]
pub struct Halt<'a>(pub &'a (dyn Fn() -> bool + Sync));

impl Halt<'_> {
    pub fn check(self) -> Result<(), Failure> {
        if (self.0)() {
            Err(Failure::Halted)
        } else {
            Ok(())
        }
    }
}
