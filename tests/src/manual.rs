//! The manual's pages, so that their examples run as doctests.

#![cfg(doctest)]

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../distribution/README.md")]
struct DistributionReadme;

#[doc = include_str!("../../docs/adopting.md")]
struct Adopting;

#[doc = include_str!("../../docs/annotations.md")]
struct Annotations;

#[doc = include_str!("../../docs/cache.md")]
struct Cache;

#[doc = include_str!("../../docs/facets.md")]
struct Facets;

#[doc = include_str!("../../docs/forms.md")]
struct Forms;

#[doc = include_str!("../../docs/grpc.md")]
struct Grpc;

#[doc = include_str!("../../docs/mappings.md")]
struct Mappings;

#[doc = include_str!("../../docs/models.md")]
struct Models;

#[doc = include_str!("../../docs/queries.md")]
struct Queries;

#[doc = include_str!("../../docs/remote-calls.md")]
struct RemoteCalls;

#[doc = include_str!("../../docs/rest.md")]
struct Rest;

#[doc = include_str!("../../docs/state.md")]
struct State;

#[doc = include_str!("../../docs/transactions.md")]
struct Transactions;

#[doc = include_str!("../../docs/weaving.md")]
struct Weaving;

#[doc = include_str!("../../docs/writing-an-aspect.md")]
struct WritingAnAspect;

#[doc = include_str!("../../persistence/README.md")]
struct PersistenceReadme;

/// The code blocks of the first release's manual, unchanged.
#[doc = include_str!("../releases/0.1.0/manual.md")]
struct FirstRelease;
