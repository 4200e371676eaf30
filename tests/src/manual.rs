//! The manual's pages, so that their examples run as doctests.

#[cfg(doctest)]
#[doc = include_str!("../../docs/transactions.md")]
struct Transactions;

#[cfg(doctest)]
#[doc = include_str!("../../docs/state.md")]
struct State;

#[cfg(doctest)]
#[doc = include_str!("../../docs/cache.md")]
struct Cache;

#[cfg(doctest)]
#[doc = include_str!("../../persistence/README.md")]
struct PersistenceReadme;
#[doc = include_str!("../../docs/grpc.md")]
struct Grpc;

#[cfg(doctest)]
#[doc = include_str!("../../docs/remote-calls.md")]
struct RemoteCalls;

#[cfg(doctest)]
#[doc = include_str!("../../distribution/README.md")]
struct Distribution;
