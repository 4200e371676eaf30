//! The manual's pages, so that their examples run as doctests.

#![cfg(doctest)]

#[doc = include_str!("../../docs/transactions.md")]
struct Transactions;

#[doc = include_str!("../../docs/state.md")]
struct State;

#[doc = include_str!("../../docs/cache.md")]
struct Cache;

#[doc = include_str!("../../persistence/README.md")]
struct PersistenceReadme;

#[doc = include_str!("../../docs/grpc.md")]
struct Grpc;

#[doc = include_str!("../../docs/remote-calls.md")]
struct RemoteCalls;

#[doc = include_str!("../../distribution/README.md")]
struct Distribution;
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../docs/weaving.md")]
struct Weaving;

#[cfg(doctest)]
#[doc = include_str!("../../docs/writing-an-aspect.md")]
struct WritingAnAspect;

#[cfg(doctest)]
#[doc = include_str!("../../docs/adopting.md")]
struct Adopting;
#[doc = include_str!("../../docs/facets.md")]
mod facets {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/forms.md")]
mod forms {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/models.md")]
mod models {}
