use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use jiff::tz::TimeZone;
use tower_aspects::Fault;
use tower_aspects::model::query::decode;
use tower_aspects::model::{Criteria, Entity};

use super::Problem;

/// Extracts [`Criteria`] from the query string, in any axum handler. A mistake in them is a 400.
///
/// ```
/// # use tower_aspects::model::{Id, Model};
/// # #[derive(Clone, Model)]
/// # #[model(entity)]
/// # struct Product { id: Id<Product>, version: u32, visible: bool }
/// use tower_aspects_distribution::http::CriteriaQuery;
///
/// async fn products(headers: axum::http::HeaderMap, CriteriaQuery(criteria): CriteriaQuery<Product>) {
///     let criteria = criteria.and(Product::VISIBLE.eq(true));
/// }
/// ```
#[derive(Clone, Debug)]
pub struct CriteriaQuery<T>(pub Criteria<T>);

/// Settings for [`CriteriaQuery`], given to a router or a route as an axum `Extension`.
#[derive(Clone, Debug)]
pub struct CriteriaOptions {
    zone: TimeZone,
    others: &'static [&'static str],
}

impl CriteriaOptions {
    /// A date stands for that day in `zone`. Without options it is UTC.
    pub fn new(zone: TimeZone) -> Self {
        Self { zone, others: &[] }
    }

    /// Leaves the parameters with these names to other extractors. Otherwise they are refused as
    /// unknown fields.
    #[must_use]
    pub fn beside(self, others: &'static [&'static str]) -> Self {
        Self { others, ..self }
    }
}

impl<T: Entity, S: Sync> FromRequestParts<S> for CriteriaQuery<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let plain = CriteriaOptions::new(TimeZone::UTC);
        let CriteriaOptions { zone, others } = parts.extensions.get().unwrap_or(&plain);
        let pairs = decode(parts.uri.query().unwrap_or_default()).map_err(Fault::from)?;
        let own = pairs.filter(|(name, _)| !others.contains(&name.as_ref()));
        Ok(Self(Criteria::read(own, zone).map_err(Fault::from)?))
    }
}
