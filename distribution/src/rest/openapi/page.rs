use axum::body::Bytes;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};

use crate::http::Routes;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                      img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// The routes of the document and of the page, which loads nothing from anywhere else.
pub(crate) fn page(page: &str, document_path: &str, document: &serde_json::Value) -> Routes {
    let assets = page.trim_end_matches('/');
    let (script, kind) = (format!("{assets}/page.js"), format!("{assets}/page.css"));
    let html = include_str!("page/index.html")
        .replace("{script}", &relative(page, &script))
        .replace("{kind}", &relative(page, &kind))
        .replace("{document}", &relative(page, document_path))
        .replace("{root}", &relative(page, "/"));
    let files: [(&str, _, Bytes); 4] = [
        (document_path, "application/json", format!("{document:#}\n").into()),
        (page, "text/html; charset=utf-8", html.into()),
        (&script, "text/javascript; charset=utf-8", include_str!("page/page.js").into()),
        (&kind, "text/css; charset=utf-8", include_str!("page/page.css").into()),
    ];
    files.into_iter().fold(Routes::new(), |routes, (path, media, content)| {
        let headers = [
            (CONTENT_TYPE, media),
            (CONTENT_SECURITY_POLICY, POLICY),
            (X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (CACHE_CONTROL, "no-cache"),
        ];
        routes.get(path, (headers, content))
    })
}

/// The link from `page` to `target`. It is relative, so that it holds under any prefix.
fn relative(page: &str, target: &str) -> String {
    let up = "../".repeat(page.matches('/').count().saturating_sub(1));
    format!("./{up}{}", target.trim_start_matches('/'))
}
