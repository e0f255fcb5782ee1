//! A sample as a row of named numbers, which is how a series keeps it.

/// A count that fits a column.
pub(super) trait Column {
    fn widen(self) -> u64;
    fn narrow(value: u64) -> Self;
}

macro_rules! columns {
    ($($kind:ty: $widen:expr, $narrow:expr;)*) => {$(
        impl Column for $kind {
            #[inline(always)]
            fn widen(self) -> u64 {
                $widen(self)
            }

            #[inline(always)]
            fn narrow(value: u64) -> Self {
                $narrow(value)
            }
        }
    )*};
}

columns! {
    bool: u64::from, |value| value != 0;
    u32: u64::from, |value| value as u32;
    u64: u64::from, u64::from;
    f64: f64::to_bits, f64::from_bits;
}

/// Declares `Sample` with its optional groups, and their conversion to and from a [`Row`].
///
/// `+ { a in b }` after a group adds a count `a` that is stored in the column of the sample's `b`.
/// Samples with that group have no `b`.
macro_rules! counts {
    (
        $(#[$doc:meta])*
        Sample { $($(#[$base_doc:meta])* $base:ident: $base_kind:ty,)* }
        $(
            $(#[$group_doc:meta])*
            $group:ident $stored:literal: $type:ident { $($(#[$count_doc:meta])* $count:ident: $kind:ty,)* }
            $(+ { $(#[$guest_doc:meta])* $guest:ident in $host:ident })?
        )*
    ) => {
        use $crate::model::row::Column;

        /// Each count of a sample in the order of [`Sample::COLUMNS`], and a bit for each that it has.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct Row {
            pub present: u64,
            pub values: [u64; Sample::COLUMNS.len()],
        }

        impl Default for Row {
            fn default() -> Self {
                Self { present: 0, values: [0; _] }
            }
        }

        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        pub struct Sample {
            $($(#[$base_doc])* pub $base: $base_kind,)*
            $(pub $group: Option<$type>,)*
        }

        $(
            $(#[$group_doc])*
            #[derive(Clone, Copy, Debug, Default, PartialEq)]
            pub struct $type {
                $($(#[$count_doc])* pub $count: $kind,)*
                $($(#[$guest_doc])* pub $guest: u32,)?
            }
        )*

        const _: () = assert!(
            Sample::COLUMNS.len() <= u64::BITS as usize,
            "a row has only 64 bits to say which counts are present"
        );

        impl Sample {
            /// The names under which the counts are stored.
            pub const COLUMNS: &[&str] = &[
                $(stringify!($base),)*
                $($(concat!($stored, ".", stringify!($count)),)*)*
            ];

            #[inline(always)]
            pub fn to_row(&self) -> Row {
                let (mut row, mut column, mut stored) = (Row::default(), 0, *self);
                $($(stored.$host = self.$group.map_or(stored.$host, |group| group.$guest);)?)*
                let mut put = |value: Option<u64>| {
                    row.present |= u64::from(value.is_some()) << column;
                    row.values[column] = value.unwrap_or(0);
                    column += 1;
                };
                $(put(Some(stored.$base.widen()));)*
                $($(put(self.$group.map(|group| group.$count.widen()));)*)*
                row
            }

            /// `None` if the row lacks a count that every sample has.
            #[inline(always)]
            pub fn from_row(row: &Row) -> Option<Self> {
                let mut column = 0;
                let mut next = || {
                    column += 1;
                    (row.present >> (column - 1) & 1 == 1).then_some(row.values[column - 1])
                };
                let mut sample = Self {
                    $($base: Column::narrow(next()?),)*
                    $($group: {
                        $(let $count = next();)*
                        match ($($count.map(Column::narrow),)*) {
                            ($(Some($count),)*) => Some($type { $($count,)* $($guest: 0,)? }),
                            _ => None,
                        }
                    },)*
                };
                $($(if let Some(group) = &mut sample.$group {
                    group.$guest = std::mem::take(&mut sample.$host);
                })?)*
                Some(sample)
            }
        }
    };
}
pub(super) use counts;
