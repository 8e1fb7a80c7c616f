//! Helps generated code to give actions their types.
//!
//! Each pair here relies on an inherent method being preferred to a trait's where both could apply.

use crate::error::ActionError;

/// A header parameter that was passed by value. Actions get a copy if it is `Copy`, else `&mut`.
pub struct Owned<'a, T>(pub &'a mut T);

impl<T: Copy> Owned<'_, T> {
    /// A copy.
    #[inline(always)]
    pub fn __lend(self) -> T {
        *self.0
    }
}

/// See [`Owned`].
pub trait Lend<'a, T> {
    /// A reference.
    fn __lend(self) -> &'a mut T;
}

impl<'a, T> Lend<'a, T> for Owned<'a, T> {
    #[inline(always)]
    fn __lend(self) -> &'a mut T {
        self.0
    }
}

/// The result of a `=>?` action. If nothing fixes its error type, as in `Ok(x)`, it is a box.
pub struct Outcome<T, E>(pub Result<T, E>);

impl<T> Outcome<T, ActionError> {
    /// The result as it is.
    #[inline(always)]
    pub fn __boxed(self) -> Result<T, ActionError> {
        self.0
    }
}

/// See [`Outcome`].
pub trait BoxError<T> {
    /// The result with its error boxed.
    fn __boxed(self) -> Result<T, ActionError>;
}

impl<T, E: Into<ActionError>> BoxError<T> for Outcome<T, E> {
    #[inline(always)]
    fn __boxed(self) -> Result<T, ActionError> {
        self.0.map_err(Into::into)
    }
}

/// Calls `code`, which gives it a stack frame of its own in a debug build, and a `return` of its own.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn call<T>(code: impl FnOnce() -> T) -> T {
    code()
}

/// Gives `value` the type of all the others that are passed with the same `_type`.
#[inline(always)]
pub fn of_type<T>(_type: core::marker::PhantomData<T>, value: T) -> T {
    value
}

/// Stands for `()` where clippy would call that needless.
pub const UNIT: () = ();

/// What [`Parser::all`](crate::Parser::all) needs once for each parse: a rule's arguments, or a token.
pub struct Copies<'a, T>(pub &'a T);

impl<T: Clone> Copies<'_, T> {
    /// A copy.
    pub fn __copy(self) -> Option<T> {
        Some(self.0.clone())
    }
}

/// See [`Copies`].
pub trait NoCopy<T> {
    /// `None`.
    fn __copy(self) -> Option<T>;
}

impl<T> NoCopy<T> for Copies<'_, T> {
    fn __copy(self) -> Option<T> {
        None
    }
}

/// The text of a soft keyword, for a token of another lexer whose value has the type `T`.
pub struct FromText<T, Text>(pub Text, pub core::marker::PhantomData<T>);

impl<T: From<Text>, Text> FromText<T, Text> {
    /// That value.
    pub fn __value(self) -> Option<T> {
        Some(self.0.into())
    }
}

/// See [`FromText`].
pub trait NoText<T> {
    /// `None`.
    fn __value(self) -> Option<T>;
}

impl<T, Text> NoText<T> for FromText<T, Text> {
    fn __value(self) -> Option<T> {
        None
    }
}
