//! Where an expression stands, which decides what its names mean.

use std::ops::Range;

use super::namespace::NamespaceId;
use super::value::Typed;

#[derive(Clone)]
pub(crate) struct Scope {
    pub namespace: NamespaceId,
    /// The cells from which `i` counts, if not all.
    pub slice: Option<Range<u32>>,
    /// The arguments of a function, and the temporary values of a block.
    pub locals: Vec<(String, Typed)>,
    /// The population or connection for whose elements it is evaluated, and which therefore draws its random numbers.
    /// The body of a function has that of its caller, though it sees only the names of the top level.
    pub evaluated_for: Option<NamespaceId>,
    /// In a block of a connection, the names that the block assigns.
    pub assigned: Vec<String>,
}

impl Scope {
    /// The top level of the model.
    pub fn global() -> Self {
        Self::of(NamespaceId::MODEL)
    }

    pub fn of(namespace: NamespaceId) -> Self {
        let evaluated_for = namespace.is_group().then_some(namespace);
        Self { namespace, slice: None, locals: vec![], evaluated_for, assigned: vec![] }
    }
}
