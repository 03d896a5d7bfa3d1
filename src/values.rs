//! Reading back what a builder holds.

/// The values in [`Settings`](crate::Settings), a [`Fit`](crate::Fit) or a
/// [`FlowShape`](crate::FlowShape), each under the name of the method that sets it. `None` means
/// that the value is left to the solver.
///
/// ```
/// let settings = deep_ritz::Settings::default().width(16);
/// assert_eq!((settings.get().width(), settings.get().blocks()), (Some(16), None));
/// assert_eq!(settings.get().flow_fit().get().steps(), 150);
/// ```
#[derive(Debug)]
pub struct Values<'a, T>(pub(crate) &'a T);

/// Gives a builder the method `get`, and its [`Values`] a method for each of these fields.
macro_rules! getters {
    ($Builder:ident { $($name:ident: $Type:ty,)* }) => {
        impl $Builder {
            /// Reads the values back.
            pub fn get(&self) -> $crate::Values<'_, Self> {
                $crate::Values(self)
            }
        }

        impl $crate::Values<'_, $Builder> {
            $(
                #[doc = concat!(
                    "See [`", stringify!($Builder), "::", stringify!($name), "`]."
                )]
                pub fn $name(&self) -> $Type {
                    Clone::clone(&self.0.$name)
                }
            )*
        }
    };
}
pub(crate) use getters;
