//! The names of the 17 observables and what each depends on.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Which observables a job measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ObservableSet {
    /// The six that depend on the spins alone.
    Basic,
    /// Every one that the sampler defines.
    #[default]
    All,
}

/// The variables that an observable depends on. They decide its weight in reweighting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variables {
    /// Weight w^ℓ N^c.
    Spins,
    /// Weight w^ℓ (N − 1)^c_i.
    Colours,
    /// Weight (e^(2J) − 1)^b (N − 1)^c_i.
    Bonds,
}

macro_rules! observables {
    ($($variant:ident $name:literal $variables:ident,)*) => {
        /// A quantity that honeyloop estimates. `docs/model.md` defines each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
        pub enum Observable {
            $(#[serde(rename = $name)] $variant,)*
        }

        impl Observable {
            /// Every observable, the basic ones first.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name in tables and JSON.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What the observable depends on.
            pub fn variables(self) -> Variables {
                match self { $(Self::$variant => Variables::$variables,)* }
            }
        }
    };
}

observables! {
    RhoL "rho_l" Spins,
    RhoC "rho_c" Spins,
    C "C" Spins,
    Chi "chi" Spins,
    Q "Q" Spins,
    PWrap "P_wrap" Spins,
    RhoLa "rho_la" Colours,
    RhoCa "rho_ca" Colours,
    Ca "C_a" Colours,
    ChiA "chi_a" Colours,
    Qa "Q_a" Colours,
    S2a "S_2a" Colours,
    Nb "n_b" Bonds,
    Nc "n_c" Bonds,
    W2 "W_2" Bonds,
    W4 "W_4" Bonds,
    Qw "Q_w" Bonds,
}

impl Observable {
    /// The observable of that name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|o| o.name() == name)
    }
}

impl fmt::Display for Observable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
