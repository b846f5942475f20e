//! What every task's list of methods has: names, printing and parsing.

/// Gives a method enum `ALL`, `name`, `Display` and `FromStr`.
macro_rules! named_methods {
    ($type:ty { $($variant:ident => $name:literal),+ $(,)? }) => {
        impl $type {
            /// Every method.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The spelling on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = l0_core::Error;

            fn from_str(name: &str) -> l0_core::Result<Self> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => Err(l0_core::Error::setting("method", name, format!("one of {}", [$($name),+].join(", ")))),
                }
            }
        }
    };
}

pub(crate) use named_methods;
