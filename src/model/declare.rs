//! Turns the declarations in `observables.rs` into the types and functions that use them.

macro_rules! observables {
    (laws($exact:ident); $(
        $(#[$doc:meta])*
        $variables:ident $stored:literal {
            weight($point:ident) = $weight:expr;
            counts($sample:ident $(, $part:ident = $source:expr)?) = $counts:expr;
            sums { $($sum:ident = $term:expr $(=> $elsewhere:expr)?;)* }
            $(implied($first:pat, $second:pat) { $($implied:ident = $implied_term:expr;)* })?
            observables($volume:pat $(, $size:ident)?) on $classes:pat => {
                $($variant:ident $name:literal: $kind:ident = $formula:expr $(=> $law:expr)?;)*
            }
        }
    )*) => {
        /// A family of observables with one weight and one set of sums.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Variables {
            $($(#[$doc])* $variables,)*
        }

        /// A quantity that honeyloop estimates. `docs/model.md` defines each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
        pub enum Observable {
            $($(#[serde(rename = $name)] $variant,)*)*
        }

        impl Variables {
            pub const ALL: &[Self] = &[$(Self::$variables,)*];

            pub const MOST_SUMS: usize = {
                let mut most = 0;
                $(
                    let own = ["" $(, stringify!($sum))* $($(, stringify!($implied))*)?].len();
                    if own > most {
                        most = own;
                    }
                )*
                most
            };

            /// The name under which its histograms are stored.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variables => $stored,)* }
            }

            /// The names of the leading sums, which a histogram has to keep.
            #[inline(always)]
            pub fn kept_sums(self) -> &'static [&'static str] {
                match self { $(Self::$variables => &["samples" $(, stringify!($sum))*],)* }
            }

            /// The number of its sums, the samples and the implied ones included.
            pub fn sum_count(self) -> usize {
                match self {
                    $(Self::$variables => ["" $(, stringify!($sum))* $($(, stringify!($implied))*)?].len(),)*
                }
            }

            /// The weight of these variables at a point, if they exist there.
            pub fn weight(self, point: Point) -> Option<Weight> {
                match self { $(Self::$variables => { let $point = point; $weight })* }
            }

            /// A sample's counts and what it adds to the sums, if it has these variables.
            #[inline(always)]
            pub fn terms(self, sample: &Sample) -> Option<(Counts, Sums)> {
                let (counts, mut sums) = match self {
                    $(Self::$variables => {
                        let $sample = sample;
                        $(let $part = $source?;)?
                        ($counts.map(i64::from), padded([1.0 $(, $term)*]))
                    })*
                };
                self.imply(counts, &mut sums);
                Some((counts, sums))
            }

            /// The positions of the sums that belong to other states than the sampled ones.
            pub fn open_sums(self) -> impl Iterator<Item = usize> {
                let is_open: &[bool] = match self {
                    $(Self::$variables => const { &[false $(, !stringify!($($elsewhere)?).is_empty())*] },)*
                };
                (0..is_open.len()).filter(|&k| is_open[k])
            }

            /// Visits what a sample adds to a histogram: its terms under its counts, but a term that
            /// belongs to another state by itself, under the counts of that state.
            #[inline(always)]
            #[allow(unused_variables, unused_assignments, unused_mut, reason = "most have no such term")]
            pub fn for_each_entry(self, sample: &Sample, mut visit: impl FnMut(Counts, Sums)) -> Option<()> {
                let (counts, mut terms) = self.terms(sample)?;
                match self {
                    $(Self::$variables => {
                        let ($sample, mut k) = (sample, 0);
                        $(let $part = $source?;)?
                        $(
                            k += 1;
                            $(
                                let mut alone = Sums::zeros();
                                alone[k] = std::mem::take(&mut terms[k]);
                                visit($elsewhere.map(i64::from), alone);
                            )?
                        )*
                    })*
                }
                visit(counts, terms);
                Some(())
            }

            /// Calls `work` with these variables as a constant. It is compiled once for each kind,
            /// so that a loop within it need not ask for the kind at each sample.
            #[inline(always)]
            pub fn specialized(self, mut work: impl FnMut(Self)) {
                match self { $(Self::$variables => work(Self::$variables),)* }
            }

            /// Visits the counts and terms of those samples that have these variables.
            #[inline(always)]
            pub fn for_each_term(self, samples: &[Sample], mut visit: impl FnMut(Counts, Sums)) {
                self.specialized(#[inline(always)] |variables| {
                    for sample in samples {
                        if let Some((counts, terms)) = variables.terms(sample) {
                            visit(counts, terms);
                        }
                    }
                });
            }

            /// Fills in the sums that follow from a cell's counts and samples.
            #[inline(always)]
            pub fn imply(self, counts: Counts, sums: &mut Sums) {
                match self {
                    $(Self::$variables => {$(
                        let [$first, $second] = counts.map(|count| count as f64);
                        for (k, term) in (self.kept_sums().len()..).zip([$($implied_term),*]) {
                            sums[k] = sums[0] * term;
                        }
                    )?})*
                }
            }
        }

        impl Observable {
            /// Every observable, the basic ones first.
            pub const ALL: &[Self] = &[$($(Self::$variant,)*)*];

            /// The name in tables and JSON.
            pub fn name(self) -> &'static str {
                match self { $($(Self::$variant => $name,)*)* }
            }

            pub fn variables(self) -> Variables {
                match self { $($(Self::$variant => Variables::$variables,)*)* }
            }

            pub fn kind(self) -> Kind {
                match self { $($(Self::$variant => Kind::$kind,)*)* }
            }

            /// The observable from the sums of its variables, on this torus.
            pub fn value(self, sums: &Sums, torus: Torus) -> f64 {
                let means: [f64; Variables::MOST_SUMS] = (sums / sums[0]).into();
                match self.variables() {
                    $(Variables::$variables => {
                        let ([_, $($sum,)* $($($implied,)*)? ..], $volume) = (means, torus.faces() as f64);
                        $(let $size = f64::from(torus.size);)?
                        match self {
                            $(Self::$variant => $formula,)*
                            _ => unreachable!("it has these variables"),
                        }
                    })*
                }
            }

            /// Its dependence on L at a critical point, if that is fitted.
            pub fn law(self, exact: Universal) -> Option<Law> {
                let $exact = exact;
                $($($(
                    if self == Self::$variant && matches!($exact.class, $classes) {
                        return Some($law);
                    }
                )?)*)*
                None
            }
        }

        /// The sums of one kind of variables: the samples, then the others in the order declared.
        pub type Sums = nalgebra::SVector<f64, { Variables::MOST_SUMS }>;

        #[inline(always)]
        fn padded<const K: usize>(terms: [f64; K]) -> Sums {
            Sums::from_fn(|k, _| terms.get(k).copied().unwrap_or(0.0))
        }

        impl Variables {
            /// The observables that depend on these variables.
            pub fn observables(self) -> impl Iterator<Item = Observable> {
                let all = Observable::ALL.iter().copied();
                all.filter(move |observable| observable.variables() == self)
            }
        }

        impl Observable {
            /// The loop model's observable of that name, or else another model's.
            pub fn named(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|o| o.name() == name)
            }
        }

        impl std::fmt::Display for Observable {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}
pub(super) use observables;
