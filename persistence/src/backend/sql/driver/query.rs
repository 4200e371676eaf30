//! Our SQL as a query that diesel can run.

use diesel::QueryResult;
use diesel::backend::Backend;
use diesel::query_builder::{AstPass, Query, QueryId};
use diesel::sql_types::Untyped;

use super::prepared::Caching;
use crate::backend::sql::statement::{Bind, Sql};

pub(super) struct Statement<'s> {
    pub sql: &'s Sql<'s>,
    pub caching: Caching,
}

impl QueryId for Statement<'_> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl Query for Statement<'_> {
    type SqlType = Untyped;
}

impl Statement<'_> {
    pub(super) fn walk<'b, DB: Backend>(
        &'b self,
        mut pass: AstPass<'_, 'b, DB>,
        bind: impl Fn(&mut AstPass<'_, 'b, DB>, &'b Bind<'b>) -> QueryResult<()>,
    ) -> QueryResult<()> {
        if self.caching == Caching::Discard {
            pass.unsafe_to_cache_prepared();
        }
        let mut done = 0;
        for (at, value) in self.sql.binds() {
            pass.push_sql(&self.sql.text()[done..*at]);
            bind(&mut pass, value)?;
            done = *at;
        }
        pass.push_sql(&self.sql.text()[done..]);
        Ok(())
    }
}
