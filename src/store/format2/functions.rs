//! The sums of a replica's functions as they are stored.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{
    lattice::Torus,
    model::Function,
    record::{FunctionSums, schedule},
};

#[derive(Default, Serialize, Deserialize)]
pub struct FunctionsV2 {
    block_length: u64,
    /// By the function's name, as in [`FunctionSums::blocks`].
    blocks: BTreeMap<String, Vec<Vec<f64>>>,
}

impl FunctionsV2 {
    pub fn of(live: &FunctionSums) -> Self {
        let named =
            |(function, blocks): (&Function, &Vec<_>)| (function.name().into(), blocks.clone());
        Self {
            block_length: live.block_length,
            blocks: live.blocks.iter().map(named).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Whether this copy on this torus could have recorded them.
    pub fn fit(&self, torus: Torus, copy: u32) -> bool {
        self.known().all(|(function, blocks)| {
            let sums = 1 + function.argument().values(torus).len();
            self.block_length.is_power_of_two()
                && blocks.len() == schedule::most_blocks(copy)
                && blocks.iter().all(|block| block.len() == sums)
        })
    }

    /// A function that only a later version knows is left out.
    pub fn open(&self) -> FunctionSums {
        let blocks = self
            .known()
            .map(|(function, sums)| (function, sums.clone()));
        FunctionSums {
            block_length: self.block_length,
            blocks: blocks.collect(),
        }
    }

    fn known(&self) -> impl Iterator<Item = (Function, &Vec<Vec<f64>>)> {
        let blocks = self.blocks.iter();
        blocks.filter_map(|(name, blocks)| Some((Function::named(name)?, blocks)))
    }
}
