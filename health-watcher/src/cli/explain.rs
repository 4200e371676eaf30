//! `explain`

use tower_aspects::Model;
use tower_aspects::weave::{MethodReport, Report};

use super::{Environment, output};
use crate::pages::PageSettings;
use crate::wiring::routers::PublicRoutes;
use crate::wiring::{Backend, Location, Origin};

#[derive(Clone, Model)]
struct Method {
    method: String,
    kind: String,
    internal: bool,
    aspects: Vec<Aspect>,
}

#[derive(Clone, Model)]
struct Aspect {
    name: String,
    when: Option<String>,
}

impl From<&MethodReport> for Method {
    fn from(report: &MethodReport) -> Self {
        let point = report.join_point();
        let aspects = report.aspects().iter().map(|aspect| Aspect {
            name: aspect.name().to_owned(),
            when: aspect.condition().map(str::to_owned),
        });
        Self {
            method: point.to_string(),
            kind: format!("{:?}", point.kind()).to_lowercase(),
            internal: point.is_internal(),
            aspects: aspects.collect(),
        }
    }
}

pub async fn run(json: bool, origins: &[Origin], environment: &Environment) -> anyhow::Result<()> {
    let pages =
        PageSettings { zone: environment.zone.clone(), secure: false, proxies: Default::default() };
    let report = async |backend: &Backend| {
        Ok([backend.reports(), PublicRoutes::new(backend, &pages, origins)?.reports].concat())
    };
    let reports = match environment.location {
        // Every store is woven alike, so none needs to be reached or migrated.
        Location::Database(_) => environment.open_empty(report).await?,
        Location::Remote(_) => environment.open_existing(report).await?,
    };
    if json {
        let methods = reports.iter().flat_map(Report::methods).map(Method::from);
        return output::json(&methods.collect::<Vec<_>>());
    }
    output::text(reports.iter().map(Report::to_string).collect::<Vec<_>>().join("\n").trim_end())
}
