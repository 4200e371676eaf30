//! The API page: Swagger UI, served from the binary, and the document that it shows.

use axum::body::{Body, Bytes};
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderName, Request, Uri};
use maud::{DOCTYPE, html};
use swagger_ui_dist::{ApiDefinition, OpenApiSource};
use tower::ServiceExt;

use crate::http::routes::Routes;

/// Swagger UI's stylesheet holds its icons as `data:` URLs.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                      img-src 'self' data:; base-uri 'none'; form-action 'none'; \
                      frame-ancestors 'none'";

const JAVASCRIPT: &str = "text/javascript; charset=utf-8";

/// The routes of the document and of the page, which loads nothing from any other origin.
pub(crate) fn page(page: &str, document_path: &str, document: &serde_json::Value) -> Routes {
    let [script, bundle, style] = ["page.js", "swagger-ui-bundle.js", "swagger-ui.css"]
        .map(|file| format!("{}/{file}", page.trim_end_matches('/')));
    let html = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (document["info"]["title"].as_str().unwrap_or_default()) " API" }
                link rel="stylesheet" href=(relative(page, &style));
                script defer src=(relative(page, &bundle)) {}
                script type="module" src=(relative(page, &script)) {}
            }
            body data-root=(relative(page, "/")) {
                header class="swagger-ui" {
                    p class="wrapper" {
                        a id="document" href=(relative(page, document_path)) { "OpenAPI document" }
                    }
                }
                main id="swagger-ui" {
                    noscript { "This page needs JavaScript. The OpenAPI document has the same facts." }
                }
            }
        }
    };
    let own = |media, content: Bytes| (headers(media), content);
    // The crate gives its files out only through a router. Its own page is not used: it has an inline
    // script, and breaks under a prefix.
    let embedded = swagger_ui_dist::generate_routes(ApiDefinition {
        uri_prefix: "/dist",
        api_definition: OpenApiSource::Uri(document_path),
        title: None,
    });
    let embedded = |media, path| {
        let router = embedded.clone();
        move || async move {
            let mut request = Request::new(Body::empty());
            *request.uri_mut() = Uri::from_static(path);
            (headers(media), router.oneshot(request).await)
        }
    };
    Routes::new()
        .get(document_path, own("application/json", format!("{document:#}\n").into()))
        .get(page, own("text/html; charset=utf-8", html.into_string().into()))
        .get(&script, own(JAVASCRIPT, include_str!("page.js").into()))
        .get(&bundle, embedded(JAVASCRIPT, "/dist/swagger-ui-bundle.js"))
        .get(&style, embedded("text/css; charset=utf-8", "/dist/swagger-ui.css"))
}

fn headers(media: &'static str) -> [(HeaderName, &'static str); 4] {
    [
        (CONTENT_TYPE, media),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CACHE_CONTROL, "no-cache"),
    ]
}

/// The link from `page` to `target`. It is relative, so that it works under any prefix.
fn relative(page: &str, target: &str) -> String {
    let up = "../".repeat(page.matches('/').count().saturating_sub(1));
    format!("./{up}{}", target.trim_start_matches('/'))
}
