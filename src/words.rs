//! Choices that job files, results and stored runs give as words.

/// Declares an enum with a word for each variant, as which it is displayed and serialized.
macro_rules! worded {
    (
        $(#[$attribute:meta])*
        pub enum $choice:ident { $($(#[$of_variant:meta])* $variant:ident = $word:literal,)* }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
        pub enum $choice {
            $($(#[$of_variant])* #[serde(rename = $word)] $variant,)*
        }

        impl $choice {
            pub const ALL: [Self; [$($word),*].len()] = [$(Self::$variant),*];
            /// Each word with its meaning.
            pub const WORDS: &[(&str, Self)] = &[$(($word, Self::$variant)),*];

            pub fn name(self) -> &'static str {
                Self::WORDS[self as usize].0
            }
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}
pub(crate) use worded;
